using XlIrsRx.Experiments.Live;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Experiments.Bench.Load;

/// <summary>Sends each of a scene's frames many times under new numbers, and counts what becomes of them.</summary>
/// <remarks>
/// No radio on the same machine could compute frames ten times as fast as the receiver answers them. The copies
/// state their true time, so whichever of them the receiver takes shows the channel as it was.
/// </remarks>
internal sealed class Flooder(Scene scene, int frames, int copies) : ITransmitter, IRunListener
{
    private readonly Transmitter _radio = new(scene);

    public V1.Plan? Applied => _radio.Applied;

    public bool WasWhole => true;

    /// <summary>How many frames have been reported, each just once and in order.</summary>
    public long Reported { get; private set; }

    /// <summary>From the first lock on.</summary>
    public (long Answered, long Locked) SinceLock { get; private set; }

    public long Answered { get; private set; }

    /// <summary>The scene's frames, each as the first of its copies to be answered has left it.</summary>
    public RunLog Log { get; } = new(scene, frames);

    public V1.PilotBatch Transmit(ulong frame, V1.Plan newest)
    {
        V1.PilotBatch real = _radio.Transmit(frame, newest), flood = new();
        Core.Timing timing = scene.Link.Timing;
        for (int copy = 0; copy < copies; copy++)
        {
            foreach (V1.Pilot pilot in real.Pilots.Select(pilot => pilot.Clone()))
            {
                pilot.Frame = (frame * (ulong)copies) + (ulong)copy;
                pilot.TimeS = (frame * timing.FramePeriodSeconds) + (pilot.Index * timing.PilotIntervalSeconds);
                flood.Pilots.Add(pilot);
            }
        }

        return flood;
    }

    public void ReportArrived(V1.FrameReport report)
    {
        Reported += report.Frame == (ulong)Reported ? 1 : 0;
        if (report.Outcome == V1.FrameOutcome.Skipped)
        {
            return;
        }

        bool locked = report.Estimates.All(estimate => estimate.State == V1.LockState.Locked);
        Answered++;
        SinceLock = locked || SinceLock.Answered > 0
            ? (SinceLock.Answered + 1, SinceLock.Locked + (locked ? 1 : 0))
            : SinceLock;
        report.Frame /= (ulong)copies;
        Log.ReportArrived(report);
    }

    public void FrameSent(SentFrame frame) => Log.FrameSent(frame);

    public void PlanArrived(V1.Plan plan, double nowSeconds)
    {
    }

    public void NoticeArrived(V1.Notice notice)
    {
    }
}
