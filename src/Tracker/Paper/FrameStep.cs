using XlIrsRx.Core;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>Algorithm 1 of arXiv 2511.18752 for one frame of the tracking phase.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class FrameStep(PathLayout layout, PathGrid grid, PaperSettings settings, PaperHooks? hooks)
{
    private const int MaxBirths = 2;

    /// <summary>How much more the pilots may see of a known path than of a new one.</summary>
    private const double MaxAimingGain = 10;

    private readonly Estimator _estimator = new(layout, grid, settings, hooks, acquiring: false);
    private readonly Observation _frame = new(layout.Link, layout.User);
    private readonly SparseChannel _stageOne = new(settings.StageOne.MaxPaths);
    private readonly SparseChannel _grown = new(settings.StageOne.MaxPaths);
    private bool _withOffsets;

    /// <summary>After Stage I: the share of the frame's signal that the known paths left unexplained.</summary>
    public double UnexplainedShare { get; private set; }

    /// <summary>After Stage II: the posterior's squared error over the channel's power.</summary>
    public double ExpectedError { get; private set; }

    /// <summary>Refits the predicted support to a frame, which it copies.</summary>
    /// <param name="withOffsets">False refits only the gains.</param>
    public void RunStageOne(SparseChannel channel, Observation frame, bool withOffsets, WorkBudget budget)
    {
        frame.CopyTo(_frame);
        _estimator.Descent.Load(_frame);
        _withOffsets = withOffsets;
        if (channel.ExpectedDopplerHz is null)
        {
            channel.RmsMagnitude = _estimator.RmsMagnitude();
        }

        Refit(channel, budget);
    }

    /// <summary>
    /// Searches the residual for new paths, in and around the support and everywhere at its strongest delay.
    /// </summary>
    /// <returns>The newborns' share of the channel's power.</returns>
    public double AddBirths(SparseChannel channel, WorkBudget budget)
    {
        Pursuit pursuit = _estimator.Pursuit;
        pursuit.Tables.Start(_frame);
        bool tabulating = true;
        while (tabulating && !budget.IsSpent)
        {
            tabulating = pursuit.Tables.Step();
        }

        if (tabulating)
        {
            return 0;
        }

        channel.CopyTo(_grown);
        pursuit.Refit(_grown);
        double power = 0;
        for (int born = 0; born < MaxBirths && !budget.IsSpent && pursuit.TryAdd(_grown, support: channel); born++)
        {
            _grown[_grown.Count - 1].Probability = settings.Tracking.Birth;
        }

        foreach (ref readonly Atom atom in _grown.Atoms[channel.Count..])
        {
            power += atom.State.Amplitude * atom.State.Amplitude;
        }

        // Atoms that only patch up a wrong support leave something over, or grow large where the beams are dim.
        double share = power / (power + channel.Power);
        _estimator.Profile.Measure(_grown);
        if (_estimator.Profile.StandsOut || share > MaxAimingGain * UnexplainedShare)
        {
            return 0;
        }

        _grown.CopyTo(channel);
        return share;
    }

    /// <summary>Turns the channel into its posterior, and drops the paths that have died.</summary>
    public bool TryRunStageTwo(SparseChannel channel, WorkBudget budget)
    {
        channel.CopyTo(_stageOne);
        if (!_estimator.StageTwo.TryRun(channel, _withOffsets, budget))
        {
            return false;
        }

        // The other paths have been bent to make room for a dead one, so they start again without it.
        if (!budget.IsSpent && RewindSurvivors(channel))
        {
            _stageOne.CopyTo(channel);
            Refit(channel, budget);
            if (!_estimator.StageTwo.TryRun(channel, _withOffsets, budget))
            {
                return false;
            }
        }

        ExpectedError = _estimator.ExpectedError(channel);
        Estimator.RemoveDead(channel);
        return true;
    }

    private void Refit(SparseChannel channel, WorkBudget budget)
    {
        // Offsets have no meaningful gradient while a phase may be wrong by any amount.
        foreach (ref readonly Atom atom in channel.Atoms)
        {
            if (atom.HasFreeGain)
            {
                _estimator.Descent.Run(channel, withOffsets: false, steps: 2, budget);
                break;
            }
        }

        _estimator.Descent.Run(channel, _withOffsets, settings.StageOne.DescentSteps, budget);
        _estimator.Profile.Measure(channel);
        UnexplainedShare = _estimator.Profile.UnexplainedShare;
    }

    private bool RewindSurvivors(SparseChannel posterior)
    {
        for (int l = posterior.Count - 1; l >= 0; l--)
        {
            ref Atom atom = ref _stageOne[l];
            atom.State = atom.Followed ? atom.Expected : atom.State;
            if (Estimator.IsDead(posterior[l]))
            {
                _stageOne.RemoveAt(l);
            }
        }

        return _stageOne.Count < posterior.Count;
    }
}
