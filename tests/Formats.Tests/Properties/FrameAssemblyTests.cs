using CsCheck;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Properties;

public sealed class FrameAssemblyTests
{
    private static readonly Link Link = TestLinks.Small;

    /// <summary>A frame's pilots with their two chains apart, in any order, some lost and some sent twice.</summary>
    private static readonly Gen<Sent> Frames =
        from step in Gen.Int[1, (int)FrameAssembler.MaxFrameJump]
        from pilots in Gen.Int[1, Link.Timing.AcquisitionPilots]
        from kept in Gen.OneOf<int>(Gen.Const(2 * pilots), Gen.Int[1, 2 * pilots])
        from firsts in Gen.Shuffle(Enumerable.Range(0, 2 * pilots).ToArray(), kept)
        from repeats in Gen.OneOf(firsts).Array[0, 3]
        select new Sent(step, pilots, firsts, repeats);

    private static readonly Gen<PilotInput> WildPilots = Gen.Select(
        Gen.OneOf<ulong>(Gen.ULong[0, 5], Gen.ULong[999, 1006], Gen.ULong[ulong.MaxValue - 2, ulong.MaxValue]),
        Gen.UInt[0, 3],
        Gen.OneOf(0u, 1u, 2u, 3u, 3u, uint.MaxValue),
        Gen.OneOf(1, 1, float.MaxValue, float.NaN),
        Gen.UInt[0, 2].Array[0, 2],
        Gen.OneOf<double?>(null, null, 1, double.PositiveInfinity),
        Gen.OneOf<ulong?>(null, null, null, 1),
        (frame, index, count, value, chains, time, plan) =>
        {
            PilotInput pilot = TestLinks.Pilot(Link, frame, index, count, value, chains is [] ? null : chains);
            (pilot.TimeSeconds, pilot.PlanId) = (time, plan);
            return pilot;
        });

    [Fact]
    public void InAnyOrder_EachFrameEndsOnce_WithTheFirstCopyOfAllThatCame() =>
        Gen.Select(Gen.ULong[0, ulong.MaxValue / 2], Frames.Array[1, 6]).ForAll(500, call =>
        {
            (ulong number, Sent[] sent) = call;
            ulong[] numbers = [.. sent.Select(frame => number += (ulong)frame.Step)];

            (List<Frame> ended, List<string> notices) =
                Assemble(sent.Zip(numbers).SelectMany(each => each.First.ToPilots(each.Second)));

            Assert.Equal(numbers, ended.Select(frame => frame.Number));
            Assert.Equal(sent.Select(frame => frame.Firsts.Length < 2 * frame.Pilots), ended.Select(f => f.IsPartial));
            Assert.Equal(sent.Select(frame => frame.Firsts.Order().Select(Sent.ValueOf)), ended.Select(AcceptedValues));
            Assert.Equal(sent.Sum(frame => frame.Repeats.Length), notices.Count);
        });

    [Fact]
    public void WhateverIsSent_FramesRiseUntilARestart_AndHoldOnlyWhatIsFinite() =>
        WildPilots.Array[1, 40].ForAll(1000, pilots =>
        {
            (List<Frame> ended, List<string> notices) = Assemble(pilots);

            int leaps = ended.Zip(ended.Skip(1)).Count(pair =>
                pair.Second.Number <= pair.First.Number
                || pair.Second.Number - pair.First.Number > FrameAssembler.MaxFrameJump);
            Assert.Equal(notices.Count(code => code == PilotFaults.Restarted(0, 0).Code), leaps);
            Assert.All(ended, frame =>
            {
                Assert.Contains(pilots, pilot => pilot.Frame == frame.Number);
                Assert.InRange(frame.Arrivals, 1, 2 * frame.Pilots.Length);
                Assert.True(double.IsFinite(frame.TimeSeconds) && AcceptedValues(frame).All(float.IsFinite));
                Assert.Equal(frame.IsPartial, AcceptedValues(frame).Count() < 2 * frame.Pilots.Length);
            });
        });

    private static IEnumerable<float> AcceptedValues(Frame frame) =>
        from pilot in frame.Pilots.ToArray()
        from chain in Enumerable.Range(0, 2)
        where pilot.Chains[chain] == ChainArrival.Accepted
        select pilot.Samples[0].Re[chain, 0];

    private static (List<Frame> Ended, List<string> Notices) Assemble(IEnumerable<PilotInput> pilots)
    {
        (List<Frame> frames, List<string> notices) = ([new Frame(Link)], []);
        var assembler = new FrameAssembler(Link, _ => [], (_, notice) => notices.Add(notice.Code));
        foreach (PilotInput pilot in pilots)
        {
            for (int offers = 1, taken = 0; taken == 0; offers++)
            {
                // At most the open frame and a held pilot's have to end first, with a restart between them.
                Assert.InRange(offers, 1, 4);
                taken = assembler.Offer(pilot, frames[^1]) ? 1 : 0;
                frames.AddRange(frames[^1].HasEnded ? [new Frame(Link)] : []);
            }
        }

        frames[^1].End();
        return (frames.FindAll(frame => frame.HasEnded), notices);
    }

    /// <param name="Firsts">Each is twice a pilot's index, plus a chain.</param>
    private sealed record Sent(int Step, int Pilots, int[] Firsts, int[] Repeats)
    {
        public static float ValueOf(int piece) => piece + 1;

        public IEnumerable<PilotInput> ToPilots(ulong frame) => Firsts.Concat(Repeats).Select((piece, place) =>
            TestLinks.Pilot(
                Link,
                frame,
                index: (uint)piece / 2,
                count: (uint)Pilots,
                value: place < Firsts.Length ? ValueOf(piece) : -1,
                chains: [(uint)piece % 2]));
    }
}
