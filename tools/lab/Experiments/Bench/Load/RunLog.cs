using XlIrsRx.Experiments.Live;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Experiments.Bench.Load;

/// <summary>What became of one frame.</summary>
/// <param name="RoundTripSeconds">From when it was due until a plan came that answers it or a later frame.</param>
/// <param name="WasLate">That plan came after the next frame had begun.</param>
/// <param name="LagSeconds">How long after it was due the radio sent it.</param>
internal record struct FrameFate(
    int Pilots, double LagSeconds, double RoundTripSeconds, bool WasLate, bool WasSkipped, bool IsLocked);

/// <summary>Notes each frame's fate, and keeps some answers to be scored when the clock has stopped.</summary>
/// <remarks>Read it once the run has ended.</remarks>
internal sealed class RunLog(Scene scene, int frames) : IRunListener
{
    /// <summary>Only so many frames at the start are scored, and one in so many of those.</summary>
    public const int ScoredFrames = 2000, ScoredEvery = 20;

    private readonly FrameFate[] _fates = new FrameFate[frames];
    private readonly (double DueSeconds, double EndSeconds)[] _times = new (double, double)[frames];
    private readonly List<V1.FrameReport> _reports = [];
    private readonly List<(ulong Frame, V1.Plan Plan)> _plans = [];
    private int _unanswered;

    public Scene Scene => scene;

    public IReadOnlyList<FrameFate> Fates => _fates;

    public IReadOnlyList<V1.FrameReport> KeptReports => _reports;

    /// <summary>Plans with data beams, and the frames in which they were applied.</summary>
    public IReadOnlyList<(ulong Frame, V1.Plan Plan)> KeptPlans => _plans;

    public void FrameSent(SentFrame frame)
    {
        _times[frame.Number] = (frame.DueSeconds, frame.EndSeconds);
        _fates[frame.Number] = new FrameFate
        {
            Pilots = frame.Applied.Pilots.Count,
            LagSeconds = frame.SentSeconds - frame.DueSeconds,
        };
        if (frame.Number is < ScoredFrames && frame.Number % ScoredEvery == 0 && frame.Applied.Data.Count > 0)
        {
            _plans.Add((frame.Number, frame.Applied));
        }
    }

    public void PlanArrived(V1.Plan plan, double nowSeconds)
    {
        for (; (ulong)_unanswered < Math.Min(plan.Frame, (ulong)frames); _unanswered++)
        {
            _fates[_unanswered].RoundTripSeconds = nowSeconds - _times[_unanswered].DueSeconds;
            _fates[_unanswered].WasLate = nowSeconds > _times[_unanswered].EndSeconds;
        }
    }

    public void ReportArrived(V1.FrameReport report)
    {
        ref FrameFate fate = ref _fates[report.Frame];
        fate.WasSkipped = report.Outcome == V1.FrameOutcome.Skipped;
        fate.IsLocked = !fate.WasSkipped && report.Estimates.All(estimate => estimate.State == V1.LockState.Locked);
        bool isNext = _reports.Count == 0 || report.Frame / ScoredEvery > _reports[^1].Frame / ScoredEvery;
        if (!fate.WasSkipped && report.Frame < ScoredFrames && isNext)
        {
            _reports.Add(report);
        }
    }

    public void NoticeArrived(V1.Notice notice)
    {
    }
}
