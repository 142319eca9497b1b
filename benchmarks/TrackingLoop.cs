extern alias product;

using MathNet.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Tracker;

namespace XlIrsRx.Benchmarks;

/// <summary>Plays a recording's tracking frames round and round, each from its pilots' bytes to its plan.</summary>
/// <remarks>Stage II and searches are no part of it: a plan does not wait for them. One thread at a time.</remarks>
internal sealed class TrackingLoop
{
    private readonly Recording _recording;
    private readonly FrameReader _reader;
    private readonly IUserTracker _tracker;
    private readonly Planner _design;
    private int _next;

    private TrackingLoop(Recording recording, IUserTracker tracker, ChannelBelief belief, Planner design)
    {
        (_recording, _tracker, Belief, _design) = (recording, tracker, belief, design);
        (_reader, Plan) = (new FrameReader(recording.Link), new BeamPlan(recording.Link));

        // The first frame fixes the samples' scale, and the frontend learns the noise as it did live.
        tracker.Update(_reader.Read(recording.Settling[0]), WorkBudget.Unlimited);
        foreach (PilotInput[] pilots in recording.Settling.Skip(1))
        {
            _reader.Read(pilots);
        }
    }

    private delegate void Planner(ReadOnlySpan<ChannelEstimate> estimates, BeamPlan plan, int framesLater = 1);

    public ChannelBelief Belief { get; }

    public ChannelEstimate Estimate => _tracker.Estimate;

    public BeamPlan Plan { get; }

    /// <summary>Returns a loop on the receiver's own tracker and planner.</summary>
    public static TrackingLoop Product(Recording recording)
    {
        var tracker = new product::XlIrsRx.Tracker.UserTracker(recording.Link, user: 0, TrackerSettings.Default);
        var planner = new product::XlIrsRx.Beamforming.BeamPlanner(recording.Link);
        return new TrackingLoop(recording, tracker, tracker.Belief, planner.Design);
    }

    /// <summary>Returns a loop on their source code, compiled over the classes in Plain/.</summary>
    /// <remarks>
    /// Those do the array responses, sums of beams, Jacobian, Gram matrix, factorisations and evidence. All else is
    /// the product's code at the product's speed, and both sides pay for it.
    /// </remarks>
    public static TrackingLoop Plain(Recording recording)
    {
        // The product has one thread too.
        Control.UseManaged();
        Control.UseSingleThread();
        var tracker = new UserTracker(recording.Link, user: 0, TrackerSettings.Default);
        return new TrackingLoop(recording, tracker, tracker.Belief, new Beamforming.BeamPlanner(recording.Link).Design);
    }

    public void RunFrame()
    {
        if (_next == 0)
        {
            Belief.SetTo(_recording.Settled);
        }

        _tracker.Update(_reader.Read(_recording.Tracking[_next]), WorkBudget.Unlimited);
        _next = (_next + 1) % _recording.Tracking.Count;

        // This tracker was handed its belief and never searched, so it does not know that it has settled.
        Estimate.Wanted = PlanKind.Track;
        _design([Estimate], Plan);
    }
}
