using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Sends one user's searches out, steers them while frames go on, and takes their findings in.</summary>
/// <remarks>All but <see cref="Step"/> belongs to the frame loop. Only construction allocates.</remarks>
internal sealed class UserSearches(
    PathLayout layout,
    TrackerSettings settings,
    PathFilter filter,
    FrameHistory history,
    SearchPolicy policy,
    MissingPower missing)
{
    // A search of residuals overlooks how its paths and the tracked ones share their errors.
    private const double BirthCovarianceScale = 2;

    private readonly SearchJob _job = new(layout, settings);
    private readonly FindingsMerger _merger = new(layout, settings.MaxPaths);
    private JobState _state;

    private enum JobState
    {
        Idle,
        Out,

        /// <summary>It is back, but has yet to catch up with newer frames, or to be rechecked on them.</summary>
        Behind,

        /// <summary>It is out, on frames that no longer count.</summary>
        Stale,
    }

    private ChannelBelief Belief => filter.Belief;

    private bool IsRefit => _job.Request.Kind == SearchKind.Refit;

    /// <summary>Loads the search that is behind, or else the one that is called for, if any.</summary>
    /// <param name="isCurrent">The belief is that of the newest frame kept, as a search needs.</param>
    /// <param name="sweepEnergyPerPilot">See <see cref="CodebookSweep.EnergyPerPilot"/>.</param>
    public bool Start(bool isCurrent, double sweepEnergyPerPilot)
    {
        if (_state == JobState.Behind && IsRefit)
        {
            _job.LoadBacklog(history);
        }
        else if (isCurrent && (_state == JobState.Behind ? Recheck() : policy.Choose(Belief)) is { } request)
        {
            _job.LoadSearch(history, Belief.Paths.All, filter.Lost.All, request with
            {
                Realign = filter.Clocks.Jumps && request.Kind == SearchKind.Refit,
                DopplerHz = DopplerRange(),
                SweepEnergyPerPilot = sweepEnergyPerPilot,
            });
        }
        else
        {
            return false;
        }

        _state = JobState.Out;
        return true;
    }

    public bool Step() => _job.Step();

    /// <summary>Before a frame: hurries or abandons a search that the link cannot wait for.</summary>
    public void Steer(bool locked)
    {
        if (_state != JobState.Idle && !IsRefit && policy.IsYoung)
        {
            Abandon();
        }
        else if (_state == JobState.Out && policy.Pace.IsOvertaken && _job.Request.Haste != Haste.Never
            && (IsRefit || !locked))
        {
            _job.Hurry();
        }

        policy.Pace.IsSearching = _state != JobState.Idle;
    }

    /// <summary>Takes note of the history's newest frame, once the policy has.</summary>
    public void NoteFrame()
    {
        if (policy.HasJustBeenShaken)
        {
            Abandon();
        }
        else if (_state is JobState.Out or JobState.Behind && IsRefit)
        {
            _job.Reserve(history);
        }
    }

    /// <summary>Gives up the search under way, if there is one.</summary>
    public void Abandon()
    {
        _job.Abandon();
        _state = _state is JobState.Out or JobState.Stale ? JobState.Stale : JobState.Idle;
    }

    /// <summary>Takes a finished search in, and returns whether the estimate has to be written again.</summary>
    /// <param name="measured">Whether the belief has taken the last frame in, which a refit's may not have.</param>
    public bool Finish(bool locked, ref bool measured)
    {
        bool counts = _state == JobState.Out;
        _state = _state == JobState.Behind ? JobState.Behind : JobState.Idle;
        policy.Pace.IsSearching = false;
        if (!counts)
        {
            return false;
        }

        // The tracked paths have seen more frames than a refit, so they stand unless those show something amiss.
        bool isNeedless = !_job.Changed || (policy.Pace.IsOvertaken && !policy.Excess.IsClear);
        if (IsRefit && history.End > _job.End && locked && isNeedless)
        {
            NoteRefit(Belief.Paths.Count, changed: false, residualsHold: true);
        }
        else if (_job.IsBehind(history))
        {
            _state = JobState.Behind;
            return false;
        }
        else if (IsRefit)
        {
            measured = _job.Filter.Belief.TimeSeconds == Belief.TimeSeconds;
            TakeRefit();
        }
        else
        {
            TakeBirths();
        }

        return true;
    }

    private SearchRequest Recheck() =>
        policy.Recheck(_job.Request.Kind, _job.Request.Free.After(AlignFindings()), _job.PilotCount);

    // Motion spreads the paths' Doppler shifts around the radio's offset, so known paths narrow where others can be.
    private (double Low, double High) DopplerRange()
    {
        double limitHz = Math.Min(layout.MaxDopplerHz, 0.5 / layout.Link.Timing.PilotIntervalSeconds);
        double reachHz = (2 * layout.MaxMotionDopplerHz) + (0.03 * limitHz);
        double least = 0.05 * Belief.Paths.Power(direct: false);
        (double lowHz, double highHz) = (-limitHz, limitHz);
        foreach (ref readonly PathState path in Belief.Paths.All)
        {
            if (path.Amplitude * path.Amplitude > least && layout.MaxDopplerHz > layout.MaxMotionDopplerHz)
            {
                lowHz = Math.Max(lowHz, path[Parameter.DopplerHz] - reachHz);
                highHz = Math.Min(highHz, path[Parameter.DopplerHz] + reachHz);
            }
        }

        return lowHz < highHz ? (lowHz, highHz) : (-limitHz, limitHz);
    }

    private ChannelBelief PredictFindings()
    {
        if (_job.Filter.Belief.TimeSeconds != Belief.TimeSeconds)
        {
            _job.Filter.Predict(Belief.TimeSeconds);
        }

        return _job.Filter.Belief;
    }

    // Predicts them, and adds and returns the common offset that frames have brought since the newest one searched.
    private CommonOffset AlignFindings()
    {
        CommonOffset since = filter.Clocks.Total - _job.Offset;
        since.AddTo(PredictFindings().Paths.All);
        return since;
    }

    // A refit replaces the whole belief.
    private void TakeRefit()
    {
        ChannelBelief found = PredictFindings();
        _merger.Merge(found, new Replaced(DelayRegion.All), covarianceScale: 1, history.End, Belief);
        NoteRefit(found.Paths.Count, _job.Changed, TryRewrite(found, new Replaced(DelayRegion.All)));
    }

    // Steady motion does not reach back over the many frames that can overtake a search.
    private bool TryRewrite(ChannelBelief found, Replaced replaced)
    {
        bool rewrites = !policy.Pace.IsOvertaken || found.Paths.Count == 0;
        if (rewrites)
        {
            history.Rewrite(_job.Request.Start, found.Paths.All, Belief.TimeSeconds, replaced);
        }

        return rewrites;
    }

    private void NoteRefit(int paths, bool changed, bool residualsHold)
    {
        missing.NoteRefit();
        policy.NoteRefit(paths, changed, residualsHold);
    }

    // A look or a review that found something new replaces the paths that it was free to move.
    private void TakeBirths()
    {
        ChannelBelief found = _job.Filter.Belief;
        (double bornShare, bool residualsHold) = (0, true);
        if (_job.Changed && Belief.Paths.Count > 0)
        {
            Replaced free = _job.Replaced(AlignFindings());
            double bornPower = _merger.Merge(found, free, BirthCovarianceScale, history.End, Belief);
            bornShare = bornPower / Math.Max(1e-300, Belief.Paths.Power(direct: false));
            residualsHold = TryRewrite(found, free);
        }

        missing.NoteSearch(bornShare);
        policy.NoteBirths(_job.Request.Kind, bornShare > 0, residualsHold);
    }
}
