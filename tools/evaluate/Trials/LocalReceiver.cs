using XlIrsRx.Beamforming;
using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Pipeline;
using XlIrsRx.Tracker;

namespace XlIrsRx.Evaluate;

/// <summary>The frame loop of a live link, with any tracker and planner in it, run on the caller's thread.</summary>
internal sealed class LocalReceiver : ITrialReceiver, ILinkOutput
{
    private readonly FrameLoop _loop;
    private readonly FrameAssembler _assembler;
    private readonly FrameSlot _slot;
    private V1.FrameReport _report = new();

    public LocalReceiver(Link link, LinkTracker tracker, BeamPlanner planner)
    {
        var timer = new FrameTimer(link.Timing, TimeProvider.System, nextFrameIsWaiting: () => false);
        _loop = new FrameLoop(link, tracker, planner, timer, this);
        _assembler = new FrameAssembler(link, _loop.History.FindApplied, SendNotice);
        _slot = new FrameSlot(link);
        _loop.SendFirstPlan();
    }

    public V1.Plan Plan { get; private set; } = new();

    public ValueTask<V1.FrameReport> AnswerAsync(V1.PilotBatch frame)
    {
        _slot.Frame.Clear();
        foreach (V1.Pilot pilot in frame.Pilots)
        {
            var input = new PilotInput
            {
                Frame = pilot.Frame,
                Index = pilot.Index,
                PilotsInFrame = pilot.PilotsInFrame,
                PlanId = pilot.PlanId,
            };
            input.Samples.AddRange(pilot.Samples.Select(bytes => bytes.Memory));
            _assembler.Offer(input, _slot.Frame);
        }

        _loop.RunInLockStep(_slot);
        return ValueTask.FromResult(_report);
    }

    public void SendPlan(ulong planId, ulong frame, BeamPlan plan) => Plan = plan.ToMessage(planId, frame);

    public void SendReport(in FrameReport report) => _report = new V1.FrameReport
    {
        Frame = report.Frame,
        Estimates = { report.Estimates.ToArray().Select(estimate => estimate.ToMessage()) },
    };

    // A trial is judged by its error alone.
    public void SendNotice(ulong frame, Advice advice)
    {
    }

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;
}
