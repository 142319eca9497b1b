using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>The default profile for one user: runs the filter, sends searches out and takes their results in.</summary>
/// <remarks>All but <see cref="StepSearch"/> belongs to the frame loop. Only construction allocates.</remarks>
internal sealed class UserTracker : IUserTracker
{
    // A search of residuals overlooks how its paths and the tracked ones share their errors.
    private const double BirthCovarianceScale = 2;

    private readonly PathLayout _layout;
    private readonly FrameModel _model;
    private readonly PathFilter _filter;
    private readonly PathSupport _support;
    private readonly EstimateWriter _writer;
    private readonly FrameHistory _history;
    private readonly SearchJob _job;
    private readonly SearchPolicy _policy;
    private readonly MissingPower _missing;
    private readonly FindingsMerger _merger;
    private readonly CodebookSweep _sweep;
    private readonly LinkDiagnosis _diagnosis;
    private readonly Observation _postponedFrame;
    private double _gainScale = 1;
    private bool _measured;
    private Progress _stageOne;
    private JobState _jobState;

    public UserTracker(Link link, int user, TrackerSettings settings)
    {
        _layout = new PathLayout(link, user);
        _model = new FrameModel(_layout, settings.MaxPaths);
        _filter = new PathFilter(_layout, _model, settings);
        _support = new PathSupport(_layout, settings);
        _history = new FrameHistory(_layout, _model, settings.MaxPaths);
        _writer = new EstimateWriter(_layout, _history, settings.MaxPaths);
        _job = new SearchJob(_layout, settings);
        _policy = new SearchPolicy(_layout, _history);
        _missing = new MissingPower(_layout);
        _sweep = new CodebookSweep(link, user);
        _diagnosis = new LinkDiagnosis(_layout);
        _postponedFrame = new Observation(link, user);
        _merger = new FindingsMerger(_layout, settings.MaxPaths);
    }

    private enum JobState
    {
        Idle,
        Out,

        /// <summary>It is back, but frames have come meanwhile that it has to go through.</summary>
        Behind,

        /// <summary>It is out, on frames that no longer count.</summary>
        Stale,
    }

    public ChannelEstimate Estimate => _writer.Estimate;

    public ChannelBelief Belief => _filter.Belief;

    public void Update(Observation frame, WorkBudget budget)
    {
        if (frame.PilotCount > 0 && (frame.GainScale != _gainScale || _policy.IsOutOfDate(frame.TimeSeconds)))
        {
            StartOver(frame.GainScale);
        }

        bool admitted = _diagnosis.Admits(frame), usable = admitted && frame.SampleCount > 0;
        if (!admitted)
        {
            StartOver(_gainScale);
        }

        _policy.IsSearching = _jobState != JobState.Idle;
        _writer.NoteFrame(frame, _gainScale);
        frame = _sweep.Allow(frame);
        _filter.Predict(frame.CenterSeconds);
        _measured = false;
        _stageOne = Progress.Failed;
        if (usable && Belief.Paths.Count == 0)
        {
            Keep(frame, frame.Samples);

            // Crowds that take one frame's search long to sort out yield at once to several frames.
            if (_jobState == JobState.Out && _policy.IsOvertaken)
            {
                _job.Hurry();
            }
        }
        else if (usable)
        {
            Note(frame, budget.IsSpent ? Progress.PutOff : _filter.Update(frame, budget));
        }

        Publish();
    }

    public void Refine(WorkBudget budget)
    {
        // A plan that could not wait for Stage I is no reason to lose the frame. Nor is the next frame a reason to
        // stop halfway: a skipped frame costs less than a belief that has not settled.
        bool changed = _stageOne is Progress.PutOff or Progress.Interrupted;
        if (changed)
        {
            Note(_postponedFrame, _stageOne == Progress.PutOff
                ? _filter.Update(_postponedFrame, WorkBudget.Unlimited)
                : _filter.Resume(_postponedFrame, WorkBudget.Unlimited));
        }

        if ((_measured && _support.Weigh(Belief, _filter.Lost, budget)) || changed)
        {
            Publish();
        }

        if (_measured)
        {
            // In real time a young fit can stay wrong for a hundred frames.
            bool trusted = Estimate.State == LockState.Locked && (_layout.Link.Timing.LockStep || !_policy.IsYoung);
            _diagnosis.NoteBelief(Belief, trusted, sweep: _sweep.EnergyPerPilot > 0);
        }
    }

    public Advice? TakeAdvice() => _diagnosis.TakeAdvice();

    public bool StartSearch()
    {
        if (_jobState == JobState.Behind)
        {
            _job.LoadBacklog(_history);
        }
        else if ((_measured || Belief.Paths.Count == 0) && _policy.Choose(Belief) is { } request)
        {
            _job.LoadSearch(_history, Belief.Paths.All, _filter.Lost.All, request with
            {
                Realign = _filter.Clocks.Jumps && request.Kind == SearchKind.Refit,
                DopplerHz = DopplerRange(),
                SweepEnergyPerPilot = _sweep.EnergyPerPilot,
            });
        }
        else
        {
            return false;
        }

        _jobState = JobState.Out;
        return true;
    }

    public bool StepSearch() => _job.Step();

    public void FinishSearch()
    {
        bool counts = _jobState == JobState.Out;
        _jobState = _jobState == JobState.Behind ? JobState.Behind : JobState.Idle;
        _policy.IsSearching = false;
        if (!counts)
        {
            return;
        }

        if (_job.Request.Kind != SearchKind.Refit)
        {
            TakeBirths();
        }
        else if (_history.End > _job.End && !_job.Changed && Estimate.State == LockState.Locked)
        {
            // It has borne out paths that the filter has since followed further.
            NoteRefit(Belief.Paths.Count, residualsHold: true);
        }
        else if (_job.IsBehind(_history))
        {
            _jobState = JobState.Behind;
            return;
        }
        else
        {
            TakeRefit();
        }

        Publish();
    }

    private void StartOver(double gainScale)
    {
        _gainScale = gainScale;
        _jobState = _jobState is JobState.Out or JobState.Stale ? JobState.Stale : JobState.Idle;
        Belief.Paths.Clear();
        _history.Clear();
    }

    private void Note(Observation frame, Progress stageOne)
    {
        _stageOne = stageOne;
        if (stageOne is Progress.PutOff or Progress.Interrupted)
        {
            frame.CopyTo(_postponedFrame);
        }
        else if (stageOne == Progress.Done)
        {
            _measured = true;
            Keep(frame, _model.Residual);
        }
        else if (_policy.IsYoung)
        {
            // Paths that vanish as soon as they are found were noise, and nothing to coast on.
            StartOver(_gainScale);
        }
    }

    private void Keep(Observation frame, ComplexMatrix residual)
    {
        _history.Add(frame, Belief.Paths.All, residual, _filter.Clocks.Total);
        _missing.NoteFrame(frame, _measured ? _filter.Unexplained : 0);
        _policy.NoteFrame(Estimate.ExpectedNmseDb, _measured && _filter.WasShaken, _measured ? _filter.Unexplained : 0);
    }

    // Motion spreads the paths' Doppler shifts around the radio's offset, so known paths narrow where others can be.
    private (double Low, double High) DopplerRange()
    {
        double limitHz = Math.Min(_layout.MaxDopplerHz, 0.5 / _layout.Link.Timing.PilotIntervalSeconds);
        double reachHz = (2 * _layout.MaxMotionDopplerHz) + (0.03 * limitHz);
        double least = 0.05 * Belief.Paths.Power(direct: false);
        (double lowHz, double highHz) = (-limitHz, limitHz);
        foreach (ref readonly PathState path in Belief.Paths.All)
        {
            if (path.Amplitude * path.Amplitude > least && _layout.MaxDopplerHz > _layout.MaxMotionDopplerHz)
            {
                lowHz = Math.Max(lowHz, path[Parameter.DopplerHz] - reachHz);
                highHz = Math.Min(highHz, path[Parameter.DopplerHz] + reachHz);
            }
        }

        return lowHz < highHz ? (lowHz, highHz) : (-limitHz, limitHz);
    }

    // A refit replaces the whole belief.
    private void TakeRefit()
    {
        ChannelBelief found = _job.Filter.Belief;
        _measured = found.TimeSeconds == Belief.TimeSeconds;
        if (!_measured)
        {
            _job.Filter.Predict(Belief.TimeSeconds);
        }

        _merger.Merge(found, new Replaced(DelayRegion.All), covarianceScale: 1, _history.End, Belief);

        // Steady motion does not reach back over the many frames that can overtake a search.
        bool rewrites = !_policy.IsOvertaken || found.Paths.Count == 0;
        if (rewrites)
        {
            _history.Rewrite(_job.Request.Start, found.Paths.All, Belief.TimeSeconds, new Replaced(DelayRegion.All));
        }

        NoteRefit(found.Paths.Count, rewrites);
    }

    private void NoteRefit(int paths, bool residualsHold)
    {
        _missing.NoteRefit();
        _policy.NoteRefit(paths, _job.Changed, residualsHold);
    }

    // A look or a review that found something new replaces the paths that it was free to move.
    private void TakeBirths()
    {
        ChannelBelief found = _job.Filter.Belief;
        double bornShare = 0;
        if (_job.Changed && Belief.Paths.Count > 0)
        {
            if (found.TimeSeconds != Belief.TimeSeconds)
            {
                _job.Filter.Predict(Belief.TimeSeconds);
            }

            CommonOffset since = _filter.Clocks.Total - _job.Offset;
            Replaced free = _job.Replaced(since);
            since.AddTo(found.Paths.All);
            double bornPower = _merger.Merge(found, free, BirthCovarianceScale, _history.End, Belief);
            bornShare = bornPower / Math.Max(1e-300, Belief.Paths.Power(direct: false));
            _history.Rewrite(_job.Request.Start, found.Paths.All, Belief.TimeSeconds, free);
        }

        _missing.NoteSearch(bornShare);
        _policy.NoteBirths(_job.Request.Kind, bornShare > 0);
    }

    private void Publish() => _writer.Write(Belief, _filter.Lost.All, _measured, _policy, _missing);
}
