extern alias product;

using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Simulate;
using XlIrsRx.Tracker;
using ProductPlanner = product::XlIrsRx.Beamforming.BeamPlanner;
using ProductTracker = product::XlIrsRx.Tracker.UserTracker;

namespace XlIrsRx.Benchmarks;

/// <summary>The pilots of a closed-loop run on the paper's link, with beam squint, in the simulator.</summary>
internal sealed class Recording
{
    public const int Paths = 8, TrackingFrames = 40;

    private const int SettlingFrames = 60, MostScenes = 20;

    private readonly Radio _radio;
    private readonly BeamPlan _plan;

    private Recording(Scene scene)
    {
        (Link, _radio, _plan) = (scene.Link, new Radio(scene), new BeamPlan(scene.Link));
        var tracker = new ProductTracker(Link, user: 0, TrackerSettings.Default);
        (var planner, var reader) = (new ProductPlanner(Link), new FrameReader(Link));
        planner.DesignFirst(_plan);
        while (Settling.Count < SettlingFrames)
        {
            Settling.Add(Transmit());
            tracker.Update(reader.Read(Settling[^1]), WorkBudget.Unlimited);
            Search(tracker);
            planner.Design([tracker.Estimate], _plan);
            tracker.Refine(WorkBudget.Unlimited);
        }

        Settled = new ChannelBelief(new PathLayout(Link, user: 0), TrackerSettings.Default.MaxPaths);
        Settled.SetTo(tracker.Belief);
        while (Tracking.Count < TrackingFrames)
        {
            tracker.Estimate.Wanted = PlanKind.Track;
            planner.Design([tracker.Estimate], _plan);
            Tracking.Add(Transmit());
            tracker.Update(reader.Read(Tracking[^1]), WorkBudget.Unlimited);
        }

        HeldAllPaths = Settled.Paths.Count == Paths && tracker.Belief.Paths.Count == Paths
            && tracker.Estimate.State == LockState.Locked;
    }

    public Link Link { get; }

    /// <summary>The frames in which the receiver acquired the channel and settled.</summary>
    public List<PilotInput[]> Settling { get; } = [];

    /// <summary>What it believed after those.</summary>
    public ChannelBelief Settled { get; }

    /// <summary>The ordinary tracking frames that followed.</summary>
    public List<PilotInput[]> Tracking { get; } = [];

    private bool HeldAllPaths { get; }

    /// <summary>Records the first scene in which the receiver holds as many paths as there are.</summary>
    public static Recording Make() => Enumerable.Range(1, MostScenes)
        .Select(seed => new Recording(NamedScene.Find("wideband").Build(seed)))
        .FirstOrDefault(recording => recording.HeldAllPaths)
        ?? throw new InvalidOperationException($"The tracker settled on {Paths} paths in none of {MostScenes} scenes.");

    private static void Search(ProductTracker tracker)
    {
        while (tracker.StartSearch())
        {
            while (tracker.StepSearch())
            {
            }

            tracker.FinishSearch();
        }
    }

    private PilotInput[] Transmit() => [.. _plan.Pilots.Take(_plan.PilotCount).Select((beams, index) =>
    {
        int frame = Settling.Count + Tracking.Count;
        _radio.SendPilot((ulong)frame, index, beams);
        return new PilotInput
        {
            Index = (uint)index,
            PilotsInFrame = (uint)_plan.PilotCount,
            TimeSeconds = (frame * Link.Timing.FramePeriodSeconds) + (index * Link.Timing.PilotIntervalSeconds),
            Surface = WeightBytes.States(beams.Surface.ToArray()),
            Combiners = WeightBytes.States(beams.Combiners.ToArray()),
            Precoders = { WeightBytes.States(beams.Precoders[0].ToArray()) },
            Samples = { _radio.Samples(user: 0).ToArray() },
        };
    })];
}
