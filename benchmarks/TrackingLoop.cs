using MathNet.Numerics.Statistics;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Benchmarks;

/// <summary>A closed loop on the paper's link with a set number of paths, which times its ordinary frames.</summary>
/// <remarks>
/// The time is the frame loop's own: the frontend, both stages, the plan and the messages. The searches and the
/// simulated radio run between the timed parts. One thread at a time.
/// </remarks>
internal sealed class TrackingLoop
{
    // The paths are equally strong and well above the noise, so that the tracker has to hold every one.
    private const double SnrDb = 20;

    private readonly Transmitter _radio;
    private readonly List<(double Seconds, int Paths)> _timed = [];
    private FrameCost _cost;
    private ulong _frame;

    public TrackingLoop(int paths, int seed, TimeProvider clock)
    {
        V1.LinkConfig config = SceneLinks.Paper();
        config.Timing.Pacing = V1.Pacing.LockStep;
        Scene scene = new NamedScene("", () => config, layout =>
        [
            .. layout.Clutter(paths, power: 1).Select(route => route with { Gain = route.Gain / route.Gain.Magnitude }),
        ]).Build(seed);
        _radio = new Transmitter(scene with { SnrDb = SnrDb });
        Session = new LinkSession(new LinkStages(scene.Link, new ReceiverOptions()), clock, (in cost) => _cost = cost);
    }

    /// <summary>How many frames have been timed: those that were locked and had the pilots of tracking.</summary>
    public int TimedFrames => _timed.Count;

    public double MedianSeconds => _timed.Select(frame => frame.Seconds).Median();

    /// <summary>How many paths the tracker reported in those frames.</summary>
    public double MedianPaths => _timed.Select(frame => (double)frame.Paths).Median();

    private LinkSession Session { get; }

    public void RunFrame(bool isTimed)
    {
        V1.FrameReport report = Session.Process(_radio.Transmit(_frame++, Session.Plan)).Report!;
        if (isTimed && _cost.IsOrdinary)
        {
            _timed.Add((_cost.WorkSeconds, report.Estimates[0].Paths.Count));
        }
    }
}
