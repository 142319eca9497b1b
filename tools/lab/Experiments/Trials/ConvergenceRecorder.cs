using XlIrsRx.Core;
using XlIrsRx.Simulator;
using XlIrsRx.Tracker;
using XlIrsRx.Tracker.Paper;

namespace XlIrsRx.Experiments.Trials;

/// <summary>Keeps the first user's estimate after each iteration, in the first frame and in one later frame.</summary>
/// <param name="trackingFrame">The later frame, counted from 0.</param>
internal sealed class ConvergenceRecorder(int trackingFrame)
{
    private readonly List<ChannelPath[]> _stageOne = [], _stageTwo = [], _trackingStageTwo = [];
    private readonly List<double> _misfitsDb = [];

    /// <summary>The frame that the tracker is working on, from 0.</summary>
    public int Frame { get; set; }

    /// <summary>Hears of one iteration of the paper profile.</summary>
    public void Note(StageProgress progress)
    {
        if (progress.User == 0 && progress.Acquiring == (Frame == 0))
        {
            Keep(progress.Stage, progress.Estimate);
        }

        if (Frame == 0 && progress is { User: 0, Stage: 1, Acquiring: true })
        {
            _misfitsDb.Add(TrialResult.Round(Decibels.FromPower(progress.NormalisedResidual)));
        }
    }

    /// <summary>Wraps a tracker that does not tell of its iterations, to record where each stage ends.</summary>
    public LinkTracker Watch(Link link, LinkTracker tracker) =>
        new(link, user => user == 0 ? new StageWatcher(tracker.Users[user], this) : tracker.Users[user]);

    /// <param name="nmseDb">Scores paths in a frame.</param>
    public ConvergenceTraces Score(Func<ChannelPath[], int, double> nmseDb) => new(
        [.. _stageOne.Select(paths => nmseDb(paths, 0))],
        [.. _stageTwo.Select(paths => nmseDb(paths, 0))],
        [.. _trackingStageTwo.Select(paths => nmseDb(paths, trackingFrame))],
        [.. _misfitsDb]);

    private void Keep(int stage, ChannelEstimate estimate)
    {
        List<ChannelPath[]>? trace = Frame == 0 ? (stage == 1 ? _stageOne : _stageTwo)
            : Frame == trackingFrame && stage == 2 ? _trackingStageTwo
            : null;
        trace?.Add(estimate.Paths.ToArray());
    }

    private sealed class StageWatcher(IUserTracker tracker, ConvergenceRecorder recorder) : IUserTracker
    {
        public ChannelEstimate Estimate => tracker.Estimate;

        public void Update(Observation frame, WorkBudget budget) => tracker.Update(frame, budget);

        public void Refine(WorkBudget budget)
        {
            recorder.Keep(stage: 1, Estimate);
            tracker.Refine(budget);
            recorder.Keep(stage: 2, Estimate);
        }

        public bool StartSearch() => tracker.StartSearch();

        public bool StepSearch() => tracker.StepSearch();

        public void FinishSearch() => tracker.FinishSearch();

        public Notice? TakeNotice() => tracker.TakeNotice();
    }
}
