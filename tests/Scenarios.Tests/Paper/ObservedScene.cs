using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Scenarios.Tests.Paper;

/// <summary>A scene's frames as a tracker sees them, for tests that call the stages themselves.</summary>
internal sealed class ObservedScene(Scene scene)
{
    private readonly Transmitter _radio = new(scene);
    private readonly FrameObserver _observer = new(scene.Link, (_, _) => { });
    private readonly Frame _frame = new(scene.Link);

    /// <summary>Sends a frame under a plan. What it returns stays valid until the next call.</summary>
    public ReadOnlySpan<Observation> Observe(ulong frame, BeamPlan plan)
    {
        var assembler = new FrameAssembler(
            scene.Link, _ => plan.Pilots.AsSpan(0, plan.PilotCount), (_, notice) => Assert.Fail(notice.Message));
        _frame.Clear();
        foreach (V1.Pilot pilot in _radio.Transmit(frame, plan.ToMessage(frame + 1, frame)).Pilots)
        {
            assembler.Offer(pilot.ToInput(), _frame);
        }

        return _observer.Observe(_frame);
    }
}
