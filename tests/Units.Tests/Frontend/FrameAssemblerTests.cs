using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Frontend;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Units.Tests.Frontend;

public sealed class FrameAssemblerTests
{
    private static readonly Link Link = TestLinks.Small;

    private static readonly Dictionary<string, (string Code, Action<PilotInput> Spoil)> Refusals = new()
    {
        ["short samples"] = ("wrong_sample_size", p => p.Samples[0] = p.Samples[0][1..]),
        ["no samples"] = ("wrong_sample_size", p => p.Samples.Clear()),
        ["NaN"] = ("non_finite_samples", p => p.Samples[0] = Pilot(0, 0, value: float.NaN).Samples[0]),
        ["infinity"] = ("non_finite_samples", p => p.Samples[0] = Pilot(0, 0, value: -1 / 0f).Samples[0]),
        ["chain out of range"] = ("bad_chains", p => p.Chains.AddRange([0, uint.MaxValue])),
        ["chain twice"] = ("bad_chains", p => p.Chains.AddRange([0, 1, 1])),
        ["NaN time"] = ("bad_time", p => p.TimeSeconds = double.NaN),
        ["huge time"] = ("bad_time", p => p.TimeSeconds = double.MinValue),
        ["unknown plan"] = ("unknown_plan", p => p.PlanId = 2),
        ["plan too short"] = ("index_beyond_plan", p => p.PlanId = 1),
        ["no beams"] = ("missing_beams", p => p.Surface = default),
        ["long surface"] = ("wrong_beam_size", p => p.Surface = WeightBytes.States(new byte[9])),
        ["no combiners"] = ("wrong_beam_size", p => p.Combiners = default),
        ["no precoders"] = ("wrong_beam_size", p => p.Precoders.Clear()),
        ["extra precoder"] = ("wrong_beam_size", p => p.Precoders.Add(p.Precoders[0])),
        ["state 2 of 2"] = ("bad_state", p => p.Surface = WeightBytes.States(new byte[] { 0, 1, 2, 0, 0, 0, 0, 0 })),
        ["NaN weight"] = ("bad_weights", p => p.Precoders[0] = WeightBytes.ComplexFloats(TestLinks.Cf32([1, 0 / 0d]))),
    };

    private readonly BeamStates[] _plan = [new(Link)];
    private readonly List<string> _codes = [];
    private readonly List<Frame> _ended = [];
    private readonly FrameAssembler _assembler;
    private Frame _frame = new(Link);

    public FrameAssemblerTests() =>
        _assembler = new FrameAssembler(Link, id => id == 1 ? _plan : [], (_, notice) => _codes.Add(notice.Code));

    public static TheoryData<string> RefusalNames => new(Refusals.Keys);

    private IEnumerable<(ulong, bool)> Ended => _ended.Select(frame => (frame.Number, frame.IsPartial));

    [Fact]
    public void Offer_ShuffledWithChainsApartAndRepeats_KeepsFirstCopiesAndEndsWhenWhole()
    {
        Add(Pilot(7, 1, value: 1, chains: [1]), Pilot(7, 0, value: 2), Pilot(7, 0, value: 9));
        Assert.Empty(_ended);

        Add(Pilot(7, 1, value: 3, chains: [1, 0]), Pilot(7, 1));

        Assert.Equal([(7, false)], Ended);
        Assert.Equal(["duplicate_pilot", "duplicate_pilot", "ended_frame"], _codes);
        ComplexMatrix first = _ended[0].Pilots[0].Samples[0], second = _ended[0].Pilots[1].Samples[0];
        Assert.Equal<Complex>([2, 2, 3, 1], [first[0, 30], first[1, 30], second[0, 30], second[1, 30]]);
    }

    [Fact]
    public void Offer_PilotOfALaterFrame_EndsTheOpenOneAsPartial()
    {
        Add(Pilot(3, 0), Pilot(1003, 0, count: 1), Pilot(3, 1));

        Assert.Equal([(3, true), (1003, false)], Ended);
        Assert.Equal(["ended_frame"], _codes);
    }

    [Theory]
    [MemberData(nameof(RefusalNames))]
    public void Offer_RefusedPilot_CountsAsArrivedInAPartialFrame(string name)
    {
        PilotInput bad = Pilot(0, 1);
        Refusals[name].Spoil(bad);

        Add(bad, Pilot(0, 1), Pilot(0, 0));

        Assert.Equal([Refusals[name].Code, "duplicate_pilot"], _codes);
        Assert.Equal([(0, true)], Ended);
        Assert.Equal(0, _ended[0].TimeSeconds);
        Assert.Equal(1, new FrameObserver(Link, (_, _) => { }).Observe(_ended[0])[0].PilotCount);
    }

    [Theory]
    [InlineData(0, 1, 0, "bad_pilot_count")]
    [InlineData(1, 1, 9, "bad_pilot_count")]
    [InlineData(1, uint.MaxValue, 2, "bad_pilot_index")]
    [InlineData(0, 1, 3, "pilot_count_mismatch")]
    [InlineData(1001, 1, 2, "stray_frame")]
    [InlineData(ulong.MaxValue - 1, 1, 2, "stray_frame")]
    public void Offer_DroppedPilot_LeavesTheOpenFrameAlone(ulong frame, uint index, uint count, string code)
    {
        Add(Pilot(0, 0), Pilot(frame, index, count), Pilot(0, 1));

        Assert.Equal([code], _codes);
        Assert.Equal([(0, false)], Ended);
    }

    [Fact]
    public void Offer_LaterChainsUnderAnotherPattern_AreRefused()
    {
        PilotInput later = Pilot(0, 0, count: 1, chains: [1]);
        later.Surface = WeightBytes.States(new byte[] { 1, 0, 0, 0, 0, 0, 0, 0 });

        Add(Pilot(0, 0, count: 1, chains: [0]), later);

        Assert.Equal(["conflicting_beams"], _codes);
        Assert.Equal([(0, true)], Ended);
        Assert.Equal(1, _ended[0].Pilots[0].Beams.Surface[0, 0]);
    }

    [Theory]
    [InlineData(5000, 0)]
    [InlineData(0, 1001)]
    [InlineData(ulong.MaxValue, 0)]
    [InlineData(0, ulong.MaxValue)]
    public void Offer_JumpThatTheSameFrameBearsOut_RestartsCountingWithTheHeldPilot(ulong before, ulong after)
    {
        PilotInput held = Pilot(after, 0, value: 5);
        byte[] borrowed = held.Samples[0].ToArray();
        held.Samples[0] = borrowed;
        Add(Pilot(before, 0), held);
        Array.Clear(borrowed);
        Assert.Empty(_ended);

        Add(Pilot(after, 1));

        Assert.Equal([(before, true), (after, false)], Ended);
        Assert.Equal(5, _ended[1].Pilots[0].Samples[0][0, 0]);
        Assert.Equal(["frame_counter_restarted"], _codes);
    }

    [Fact]
    public void Offer_JumpThatTheFollowingFrameBearsOut_EndsThreeFramesInOrder()
    {
        Add(Pilot(9000, 0), Pilot(2, 0), Pilot(3, 0, count: 1));

        Assert.Equal([(9000, true), (2, true), (3, false)], Ended);
    }

    [Fact]
    public void End_WithoutPilotZero_DatesTheFrameFromTheFirstThatCame()
    {
        PilotInput second = Pilot(4, 2, count: 4), third = Pilot(4, 3, count: 4);
        (second.TimeSeconds, third.TimeSeconds) = (100, 100.001);

        Add(third, second, Pilot(5, 1), Pilot(6, 0));

        Assert.Equal(100 - 80e-6, _ended[0].TimeSeconds, 1e-12);
        Assert.Equal(1080e-6, _ended[0].OffsetSeconds(3), 1e-12);
        Assert.Equal(5e-3, _ended[1].TimeSeconds, 1e-12);
        Assert.Equal(40e-6, _ended[1].OffsetSeconds(1), 1e-12);
    }

    [Fact]
    public void End_UnderAHugeCounter_KeepsTheTrackersTimesApart()
    {
        Add(Pilot(ulong.MaxValue - 1, 0, count: 1), Pilot(ulong.MaxValue, 0), Pilot(ulong.MaxValue, 1));

        Assert.Equal(ulong.MaxValue * 1e-3, _ended[1].TimeSeconds);
        Assert.Equal(1e-3, _ended[1].TrackerTimeSeconds - _ended[0].TrackerTimeSeconds);
        Assert.Equal(40e-6, _ended[1].OffsetSeconds(1));
    }

    private static PilotInput Pilot(ulong frame, uint index, uint count = 2, float value = 1, uint[]? chains = null) =>
        TestLinks.Pilot(Link, frame, index, count, value, chains);

    private void Add(params PilotInput[] pilots)
    {
        for (int next = 0; next < pilots.Length;)
        {
            next += _assembler.Offer(pilots[next], _frame) ? 1 : 0;
            if (_frame.HasEnded)
            {
                _ended.Add(_frame);
                _frame = new Frame(Link);
            }
        }
    }
}
