using XlIrsRx.Beamforming;
using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Tracker;

namespace XlIrsRx.Pipeline;

/// <summary>The frame loop of a live link, with any tracker and planner in it, run on the caller's thread.</summary>
internal sealed class LocalReceiver : ILinkOutput
{
    private readonly FrameLoop _loop;
    private readonly FrameAssembler _assembler;
    private readonly FrameSlot _slot;
    private V1.FrameReport _report = new();

    /// <param name="clock">Times the frames for <paramref name="meter"/>. By default the system's.</param>
    public LocalReceiver(
        Link link, LinkTracker tracker, BeamPlanner planner, TimeProvider? clock = null, FrameMeter? meter = null)
    {
        var timer = new FrameTimer(link.Timing, clock ?? TimeProvider.System, nextFrameIsWaiting: () => false, meter);
        _loop = new FrameLoop(link, tracker, planner, timer, this);
        _assembler = new FrameAssembler(link, _loop.History.FindApplied, SendNotice);
        _slot = new FrameSlot(link);
        _loop.SendFirstPlan();
    }

    public V1.Plan Plan { get; private set; } = new();

    /// <summary>For a link that lacks the base station's bearing, to report its paths as the wire has them.</summary>
    public PlaneWaveSum? PlaneWaves { get; init; }

    /// <summary>The notices so far, oldest first.</summary>
    public List<Notice> Notices { get; } = [];

    /// <summary>Returns a simulated radio's pilot, which names a plan and holds all chains, for an assembler.</summary>
    public static PilotInput ToInput(V1.Pilot pilot)
    {
        var input = new PilotInput
        {
            Frame = pilot.Frame,
            Index = pilot.Index,
            PilotsInFrame = pilot.PilotsInFrame,
            PlanId = pilot.PlanId,
        };
        input.Samples.AddRange(pilot.Samples.Select(bytes => bytes.Memory));
        return input;
    }

    /// <summary>
    /// Takes all that arrives of one frame, and returns its report, or null if the frame never began.
    /// </summary>
    public V1.FrameReport? Answer(V1.PilotBatch frame) => Answer(frame.Pilots.Select(ToInput));

    /// <inheritdoc cref="Answer(V1.PilotBatch)"/>
    public V1.FrameReport? Answer(IEnumerable<PilotInput> frame)
    {
        _slot.Frame.Clear();
        foreach (PilotInput input in frame)
        {
            // After a leap of the counter, the pilot that was held goes in first.
            if (!_assembler.Offer(input, _slot.Frame))
            {
                _assembler.Offer(input, _slot.Frame);
            }
        }

        if (_slot.Frame.Pilots.IsEmpty)
        {
            return null;
        }

        _slot.Frame.End();
        _loop.RunInLockStep(_slot);
        return _report;
    }

    public void SendPlan(ulong planId, ulong frame, BeamPlan plan) => Plan = plan.ToMessage(planId, frame);

    public void SendReport(in FrameReport report) => _report = new V1.FrameReport
    {
        Frame = report.Frame,
        Estimates = { report.Estimates.ToArray().Select(estimate => estimate.ToMessage(PlaneWaves)) },
    };

    public void SendNotice(ulong frame, Notice notice) => Notices.Add(notice);
}
