using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>The default profile for one user: runs both stages on each frame, and keeps it for the searches.</summary>
/// <remarks>All but <see cref="StepSearch"/> belongs to the frame loop. Only construction allocates.</remarks>
internal sealed class UserTracker : IUserTracker
{
    private readonly PathLayout _layout;
    private readonly FrameModel _model;
    private readonly PathFilter _filter;
    private readonly PathSupport _support;
    private readonly EstimateWriter _writer;
    private readonly FrameHistory _history;
    private readonly SearchPolicy _policy;
    private readonly MissingPower _missing;
    private readonly UserSearches _searches;
    private readonly CodebookSweep _sweep;
    private readonly LinkDiagnosis _diagnosis;
    private readonly Observation _postponedFrame;
    private double _gainScale = 1;
    private bool _measured;
    private (LockState State, double NmseDb) _before;
    private Progress _stageOne;

    public UserTracker(Link link, int user, TrackerSettings settings)
    {
        _layout = new PathLayout(link, user);
        _model = new FrameModel(_layout, settings.MaxPaths);
        _filter = new PathFilter(_layout, _model, settings);
        _support = new PathSupport(_layout, settings);
        _history = new FrameHistory(_layout, _model, settings.MaxPaths);
        _writer = new EstimateWriter(_layout, _history, settings.MaxPaths);
        _policy = new SearchPolicy(_layout, _history);
        _missing = new MissingPower(_layout);
        _sweep = new CodebookSweep(link, user);
        _diagnosis = new LinkDiagnosis(_layout);
        _postponedFrame = new Observation(link, user);
        _searches = new UserSearches(_layout, settings, _filter, _history, _policy, _missing);
    }

    public ChannelEstimate Estimate => _writer.Estimate;

    public ChannelBelief Belief => _filter.Belief;

    private bool IsLocked => Estimate.State == LockState.Locked;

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

        _searches.Steer(IsLocked);
        _writer.NoteFrame(frame, _gainScale);
        frame = _sweep.Allow(frame);
        _filter.Predict(frame.CenterSeconds);
        _before = (Estimate.State, Estimate.ExpectedNmseDb);
        _measured = false;
        _stageOne = Progress.Failed;
        if (usable && Belief.Paths.Count == 0)
        {
            Keep(frame, frame.Samples);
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
            bool trusted = IsLocked && (_layout.Link.Timing.LockStep || !_policy.IsYoung);
            _diagnosis.NoteBelief(Belief, trusted, sweep: _sweep.EnergyPerPilot > 0);
        }
    }

    public Advice? TakeAdvice() => _diagnosis.TakeAdvice();

    public bool StartSearch() => _searches.Start(_measured || Belief.Paths.Count == 0, _sweep.EnergyPerPilot);

    public bool StepSearch() => _searches.Step();

    public void FinishSearch()
    {
        if (_searches.Finish(IsLocked, ref _measured))
        {
            Publish();
        }
    }

    private void StartOver(double gainScale)
    {
        _gainScale = gainScale;
        _searches.Abandon();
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
        _policy.NoteFrame(_before, _measured && _filter.WasShaken, _measured ? _filter.Unexplained : 0);
        _searches.NoteFrame();
    }

    private void Publish()
    {
        // A frame whose Stage I waits until after the plan is not one that gave nothing.
        bool pending = _stageOne is Progress.PutOff or Progress.Interrupted && _before.State != LockState.Coasting;
        _writer.Write(Belief, _filter.Lost.All, _measured || pending, _policy, _missing);
    }
}
