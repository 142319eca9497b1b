using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator;

namespace XlIrsRx.Scenarios.Tests.Library;

/// <summary>What becomes of a link whose tracker or designer misbehaves.</summary>
public sealed class ReplacedPartTests
{
    private static readonly ChannelPath Path = new(1, 1, 0, 0, default, 0, Probability: 1, Direct: false);

    private static readonly Dictionary<string, ReceiverOptions> Faulty = new()
    {
        ["making the tracker gave null"] = new() { Tracker = _ => null! },
        ["making the pilot designer threw FormatException: two lines"] =
            new() { PilotDesigner = _ => throw new FormatException("two\nlines") },
        ["the pilot designer EachBeam threw IndexOutOfRangeException"] = Pilots(beams => beams.Surface[128] = 0),
        ["the pilot designer EachBeam gave pilot 0 state 2 at element 5, but the surface has states 0 to 1"] =
            Pilots(beams => beams.Surface[5] = 2),
        ["the pilot designer EachBeam gave pilot 0 3 phases for the 16 antennas of user 0"] =
            Pilots(beams => beams.Precoders[0] = new byte[3]),
        ["the data-beam designer EachBeam gave the data beams of user 0 the phase 8/256 at antenna 1 of user 0"] =
            new() { DataBeamDesigner = _ => new EachBeam(beams => beams.Precoders[0][1] = 8) },
        ["the tracker WrappedTracker gave Gain = NaN in path 0 of the estimate of user 0"] =
            Spoiling(estimate => estimate.Add(Path with { Gain = new Complex(0, double.NaN) })),
        ["the tracker WrappedTracker gave Probability = 2"] =
            Spoiling(estimate => estimate.Add(Path with { Probability = 2 })),
        ["the tracker WrappedTracker gave SnrDb = "] = Spoiling(estimate => estimate.SnrDb = double.NegativeInfinity),
        ["the tracker WrappedTracker threw InvalidOperationException: An estimate holds at most 64"] =
            Spoiling(estimate => Array.ForEach(new ChannelPath[65], path => estimate.Add(path))),
        ["the tracker WrappedTracker threw TimeoutException"] =
            new() { Tracker = link => new WrappedTracker(link) { Stepping = () => throw new TimeoutException() } },
        ["the tracker WrappedTracker gave more than 1000 notices"] =
            new() { Tracker = link => new WrappedTracker(link) { Notices = () => new("again", "Again.") } },
        ["the tracker Fixed gave 0 estimates for 1 users"] = new() { Tracker = _ => new Fixed([]) },
        ["the tracker Fixed started 10000 searches"] = new() { Tracker = _ => new Fixed([new()], searches: true) },
    };

    public static TheoryData<string> Faults => new(Faulty.Keys);

    [Theory]
    [MemberData(nameof(Faults))]
    public void APart_ThatFails_EndsItsLinkWithALineThatNamesIt(string start)
    {
        var experiment = new Experiment { Scene = "one-bit", Seeds = [1], SettlingFrames = 0, Frames = 2 };

        Assert.StartsWith(start, Assert.Throws<PluginException>(() => experiment.Run(Faulty[start])).Message);
    }

    [Fact]
    public void Session_AfterAFault_StaysEndedAndDisposesOfThePartOnce()
    {
        var radio = new SimulatedRadio();
        var tracker = new WrappedTracker(radio.Link) { Updated = (_, _) => throw new TimeoutException() };
        var session = new LinkSession(radio.Link, new() { Tracker = _ => tracker });

        var fault = Assert.Throws<PluginException>(() => session.Process(radio.Transmit(session.Plan)));
        var later = Assert.Throws<InvalidOperationException>(() => session.Process(radio.Transmit(session.Plan)));
        session.Dispose();
        session.Dispose();

        Assert.IsType<TimeoutException>(fault.InnerException);
        Assert.Equal((fault, 1), (later.InnerException, tracker.Disposals));
        Assert.Throws<ObjectDisposedException>(() => session.Process(new V1.PilotBatch()));
    }

    [Fact]
    public void Session_WhoseFirstPlanFails_DisposesOfTheOtherParts()
    {
        Link link = new SimulatedRadio().Link;
        var tracker = new WrappedTracker(link);
        ReceiverOptions options = Pilots(_ => throw new TimeoutException()) with { Tracker = _ => tracker };

        Assert.Throws<PluginException>(() => new LinkSession(link, options));

        Assert.Equal(1, tracker.Disposals);
    }

    [Fact]
    public void ADesigner_ThatChangesItsEstimates_LeavesTheReportAlone()
    {
        var radio = new SimulatedRadio();
        using var session = new LinkSession(
            radio.Link, new() { DataBeamDesigner = _ => new EachBeam(beams => Array.Fill(beams.Surface, (byte)9)) });

        FrameResult result = session.Process(radio.Transmit(session.Plan));

        Assert.NotEmpty(result.Report!.Estimates[0].Paths);
        Assert.All(result.Plan.Data[0].Surface.States, state => Assert.Equal(9, state));
    }

    [Theory]
    [InlineData(false, 1e300)]
    [InlineData(false, -1e12)]
    [InlineData(true, 1e300)]
    [InlineData(true, -1e12)]
    public void ATracker_WithWildButFinitePaths_StillGetsPlansThatTheHardwareCanSet(bool isPaper, double wild)
    {
        var estimate = new ChannelEstimate { Wanted = PlanKind.Track, State = LockState.Locked };
        estimate.Add(new ChannelPath(1, wild, wild, wild, new(wild, wild, wild), wild, 1, false) { ErrorShare = wild });
        estimate.Add(Path with { Gain = 0, ErrorShare = 1 });
        ReceiverOptions options = isPaper ? ReceiverOptions.Paper : new ReceiverOptions();
        var experiment = new Experiment { Scene = "one-bit", Seeds = [1], SettlingFrames = 0, Frames = 6 };

        Assert.Equal(1, experiment.Run(options with { Tracker = _ => new Fixed([estimate]) }).LockedShare);
    }

    [Fact]
    public void Guards_InASettledFrame_AllocateNothing()
    {
        var radio = new SimulatedRadio();
        var estimate = new ChannelEstimate { Wanted = PlanKind.Track };
        estimate.Add(Path with { ErrorShare = 0.1 });
        var ours = new ReceiverOptions();
        using var stages = new LinkStages(radio.Link, new ReceiverOptions
        {
            Tracker = _ => new Fixed([estimate]),
            PilotDesigner = ours.PilotDesigner,
            DataBeamDesigner = ours.DataBeamDesigner,
        });
        (BeamPlan plan, Observation[] frame) = (new(radio.Link), [new(radio.Link, 0)]);

        long AllocatedBytes()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            stages.Tracker.Update(frame, WorkBudget.Unlimited);
            stages.Tracker.StartSearch(0);
            stages.Planner.Design(stages.Tracker.Estimates, plan);
            stages.Tracker.Refine(WorkBudget.Unlimited);
            stages.Tracker.TakeNotice();
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.Equal(0, Enumerable.Range(0, 10).Select(_ => AllocatedBytes()).ToArray()[3..].Sum());
        Assert.True(plan.HasData);
    }

    private static ReceiverOptions Pilots(Action<BeamStates> set) => new() { PilotDesigner = _ => new EachBeam(set) };

    private static ReceiverOptions Spoiling(Action<ChannelEstimate> spoil) =>
        new() { Tracker = link => new WrappedTracker(link) { Updated = (_, estimate) => spoil(estimate) } };

    private sealed class Fixed(ChannelEstimate[] estimates, bool searches = false) : ITracker
    {
        public ReadOnlySpan<ChannelEstimate> Estimates => estimates;

        public void Update(ReadOnlySpan<Observation> frame, WorkBudget budget)
        {
        }

        public bool StartSearch(int user) => searches;
    }
}
