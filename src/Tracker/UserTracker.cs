using XlIrsRx.Core;
using XlIrsRx.Tracker.Control;
using XlIrsRx.Tracker.Diagnosis;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.History;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Tracker.Search;
using XlIrsRx.Tracker.Support;

namespace XlIrsRx.Tracker;

/// <summary>
/// The default profile for one user: filters each frame, keeps it, and searches what the paths leave.
/// </summary>
/// <remarks>All but <see cref="StepSearch"/> belongs to the frame loop. Only construction allocates.</remarks>
internal sealed class UserTracker : IUserTracker
{
    // Paths are out of date after this many frames unseen, if the user can also have moved this many wavelengths.
    private const double MaxUnseenFrames = 100, MaxUnseenWavelengths = 100;

    // Missing paths with this share of the channel's power are worth overdrawing the pilot budget for.
    private const double UrgentShare = 0.01;

    // A change is sudden when this many times more is missing than before.
    private const double SuddenFactor = 5;

    // With little noise, a search patches a wrong fit with ever weaker paths and never gives it up. So this share of
    // what a frame's prediction has missed counts as noise, and is lowered in steps of this factor.
    private const double FloorShare = 0.08, FloorStep = 5;

    // Where noise could hide more than this share of the channel's power, the detector is made sensitive.
    private const double MaxHiddenShare = 1e-3;

    // With a forecast above this, any long frame that the budget allows is worth having.
    private const double PoorNmseDb = -23;

    private readonly PathLayout _layout;
    private readonly PathFilter _filter;
    private readonly GainCompensator _gains;
    private readonly DopplerAliases _aliases;
    private readonly SpeedEstimator _speed;
    private readonly LimitNotices _limits;
    private readonly PathSupport _support;
    private readonly LostPaths _lost;
    private readonly FrameHistory _history;
    private readonly ResidualDetector _detector;
    private readonly SearchPlanner _planner;
    private readonly SearchJob _job;
    private readonly MissingPower _missing;
    private readonly EstimateWriter _writer;
    private readonly CodebookSweep _sweep;
    private readonly LinkDiagnosis _diagnosis;
    private readonly CauseFinder _causes;
    private readonly Observation _postponedFrame;
    private ControlState _control;
    private FrameUse _use;
    private bool _hasSearchedAfresh;
    private double _gainScale = 1;
    private double _lastTakenSeconds;

    public UserTracker(Link link, int user, TrackerSettings settings)
    {
        _layout = new PathLayout(link, user);
        _filter = new PathFilter(_layout, settings.MaxPaths, settings.TemporalPrior);
        (_gains, _lost) = (new GainCompensator(_layout), new LostPaths(_layout));
        (_aliases, _speed) = (new DopplerAliases(_layout), new SpeedEstimator(_layout));
        _limits = new LimitNotices(_layout);
        _history = new FrameHistory(_layout, settings.MaxPaths);
        _detector = new ResidualDetector(_layout, _history);
        _planner = new SearchPlanner(_layout, settings, _history, _detector);
        _job = new SearchJob(_layout, settings, _history, _filter, _lost);
        _support = new PathSupport(_layout, settings, _job.NoteMerge);
        _missing = new MissingPower(_layout);
        _writer = new EstimateWriter(_layout, _history, _missing, _gains, settings.MaxPaths);
        Estimate.Covariance = new EstimateCovariance(_layout, State, Estimate);
        (_sweep, _diagnosis) = (new CodebookSweep(link, user), new LinkDiagnosis(_layout));
        _causes = new CauseFinder(_layout, _diagnosis.Tell);
        _postponedFrame = new Observation(link, user);
    }

    /// <summary>What has become of the last frame.</summary>
    private enum FrameUse
    {
        Unusable,
        Postponed,
        Taken,
    }

    public ChannelEstimate Estimate => _writer.Estimate;

    public ChannelState State => _filter.State;

    public TrackerPhase Phase => _control.Phase;

    public void Update(Observation frame, WorkBudget budget)
    {
        bool isAdmitted = !_causes.RefusesFrames && _diagnosis.Admits(frame);
        _causes.NoteFrame(frame, Phase, Estimate, hasCause: !isAdmitted && !_causes.RefusesFrames);
        if (!isAdmitted || (frame.PilotCount > 0 && (frame.GainScale != _gainScale || IsOutOfDate(frame))))
        {
            _gainScale = frame.PilotCount > 0 ? frame.GainScale : _gainScale;
            StartOver();
        }

        _writer.NoteFrame(frame, _gainScale);
        frame = _sweep.Allow(frame);
        _lost.Advance(_filter.Predict(frame.CenterSeconds));
        if (!isAdmitted || frame.SampleCount == 0)
        {
            _use = FrameUse.Unusable;
        }
        else if (budget.IsSpent && State.PathCount > 0)
        {
            // A plan that cannot wait for the update is no reason to lose the frame.
            _use = FrameUse.Postponed;
            frame.CopyTo(_postponedFrame);
        }
        else
        {
            Take(frame);
        }

        Publish();
    }

    public void Refine(WorkBudget budget)
    {
        bool changed = _use == FrameUse.Postponed;
        if (changed)
        {
            Take(_postponedFrame);
        }

        if (_use == FrameUse.Taken)
        {
            changed |= _support.Weigh(State, _lost, budget);
            State.Regroup();
        }

        if (changed)
        {
            Publish();
        }

        if (_use == FrameUse.Taken)
        {
            _diagnosis.NoteState(State, Estimate.State == LockState.Locked, sweep: _sweep.EnergyPerPilot > 0);
            _limits.NoteFrame(_speed.ExcessiveMetresPerSecond, _writer.LacksBandwidth);
        }
    }

    public Notice? TakeNotice() => _diagnosis.TakeNotice() ?? _limits.Take();

    public bool StartSearch()
    {
        if (_causes.IsOut || (!_job.IsOut && _causes.TryStart(Estimate, _sweep, idle: false)))
        {
            return true;
        }

        while (!_job.IsOut && _use == FrameUse.Taken)
        {
            if (_planner.Choose(State, Phase) is { } task)
            {
                _job.Start(task with { SweepEnergyPerPilot = _sweep.EnergyPerPilot });
            }
            else if (!TryLookDeeper())
            {
                break;
            }
        }

        return _job.IsOut || _causes.TryStart(Estimate, _sweep, idle: true);
    }

    public bool StepSearch() => _causes.IsOut ? _causes.Step() : _job.Step();

    public void FinishSearch()
    {
        if (_causes.TryFinish(Estimate) && _causes.RefusesFrames)
        {
            _use = FrameUse.Unusable;
            StartOver();
            Publish();
        }

        if (!_job.IsOut || _job.IsBehind)
        {
            return;
        }

        SearchOutcome outcome = _job.Finish();
        if (outcome.IsAbandoned)
        {
            return;
        }

        _hasSearchedAfresh |= _job.Task.StartsAfresh;
        if (outcome.IsAccepted)
        {
            double share = outcome.BornPower / (State.Power(direct: false) + double.Epsilon);
            _missing.NoteBirths(share, _job.Task.IsAcquisition);
            _detector.NoteSuccess(_job.Task, hasBirths: share > 0);
            State.Regroup();
        }
        else if (_job.Task.IsTest)
        {
            return;
        }
        else
        {
            _detector.NoteFailure(_job.Task);
        }

        _detector.Detect(State.WindowStartNs());
        Publish();
    }

    // Once a credible fit leaves nothing to search for, the noise floor may come down.
    private bool TryLookDeeper()
    {
        if (Phase != TrackerPhase.Acquiring || _writer.IsOverfitted(State) || !_history.TryLowerFloors(FloorStep))
        {
            return false;
        }

        _detector.Clear();
        _detector.Detect(State.WindowStartNs());
        return true;
    }

    // The filter could bend such paths to fit a short frame however wrong they were.
    private bool IsOutOfDate(Observation frame)
    {
        double seconds = _history.IsEmpty ? 0 : frame.TimeSeconds - _lastTakenSeconds;
        return seconds > MaxUnseenFrames * _layout.Link.Timing.FramePeriodSeconds
            && seconds * _layout.MaxMotionDopplerHz > MaxUnseenWavelengths;
    }

    private void StartOver()
    {
        _job.Abandon();
        State.Clear();
        _gains.Clear();
        _history.Clear();
        _detector.Clear();
        _control = default;
    }

    private void Take(Observation frame)
    {
        frame = _gains.Compare(frame, _filter);
        if (!_filter.Update(frame))
        {
            NoteSilence();
            return;
        }

        _aliases.Settle(State, frame.TimeSeconds - _lastTakenSeconds, _filter.Clocks.Step.PhaseRadians);
        _speed.NoteFrame(State, Phase, _hasSearchedAfresh);
        (_use, _lastTakenSeconds, _hasSearchedAfresh) = (FrameUse.Taken, frame.TimeSeconds, false);
        _lost.Shift(_filter.Clocks.Step);
        _gains.Learn(frame, _filter);
        _missing.NoteFrame(frame);
        _causes.NoteResidual(frame, _filter.Model.Residual, Phase);
        if (!_history.TryAdd(frame, _filter, FloorShare * _filter.PredictionError))
        {
            // The detector sees only the frames that are kept, so it has nothing to say of this one.
            return;
        }

        Detect();
        double missing = _detector.NewestMissingPower, longFrame = _layout.Link.Timing.AcquisitionPilots;
        _control = _control.After(new FrameStatistics(
            HasPaths: State.PathCount > 0,
            IsSilent: false,
            MissingShare: missing / (missing + State.Power(direct: false) + double.Epsilon),
            LongFrames: frame.PilotCount / longFrame,
            FairLongFrames: _filter.Survey.FairPilots / longFrame));
    }

    // Searches take paths to move steadily, so none may reach back over a sudden change, or hold up the one for it.
    private void Detect()
    {
        double usual = UrgentShare * State.Power(direct: false), before = Math.Max(_detector.MissingPower, usual);
        _detector.Detect(State.WindowStartNs());
        if (_detector.NewestMissingPower > SuddenFactor * Math.Max(_job.Task.MissingPower, usual)
            && !_job.MayExplain(_detector.Strongest))
        {
            _job.Abandon();
        }

        if (_detector.NewestMissingPower > SuddenFactor * before && Phase != TrackerPhase.Acquiring)
        {
            _history.ForgetBefore(_history.End - 1);
            _detector.Detect(State.WindowStartNs());
        }
    }

    private void NoteSilence()
    {
        _use = FrameUse.Unusable;
        _control = _control.After(new FrameStatistics(HasPaths: true, IsSilent: true));
        if (Phase != TrackerPhase.Coasting || _filter.Silence.GivesUp)
        {
            foreach (PathCluster cluster in State.Clusters)
            {
                foreach (ref readonly Track track in cluster.Tracks)
                {
                    _lost.Add(track);
                }
            }

            StartOver();
        }
    }

    private void Publish()
    {
        bool isMeasured = _use == FrameUse.Taken || (_use == FrameUse.Postponed && Phase != TrackerPhase.Coasting);
        _writer.Write(State, _lost.All, Phase, isMeasured, _detector.MissingPower);
        _detector.IsSensitive = State.PathCount > 0 && Estimate.HiddenShare > MaxHiddenShare;
        bool isWorthLooking =
            _detector.MissingPower > 0 || _planner.LacksPilots || _writer.PilotBandNmseDb > PoorNmseDb;
        Estimate.Wanted = Phase == TrackerPhase.Acquiring || State.PathCount == 0 ? PlanKind.Acquire
            : Phase == TrackerPhase.Confirming || (Phase == TrackerPhase.Tracking && isWorthLooking) ? PlanKind.Explore
            : PlanKind.Track;
        Estimate.IsUrgent =
            Phase != TrackerPhase.Tracking || _detector.MissingPower > UrgentShare * State.Power(direct: false);
    }
}
