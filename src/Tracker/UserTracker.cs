using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Tracks one user: runs the filter, sends searches out and takes their results in.</summary>
/// <remarks>All but <see cref="StepSearch"/> belongs to the frame loop. Only construction allocates.</remarks>
internal sealed class UserTracker : IUserTracker
{
    private readonly PathLayout _layout;
    private readonly FrameModel _model;
    private readonly PathFilter _filter;
    private readonly ErrorForecast _forecast;
    private readonly FrameHistory _history;
    private readonly SearchJob _job;
    private readonly SearchPolicy _policy;
    private readonly Motion _motion;
    private readonly PathSet _moved;
    private readonly Observation _scratch;
    private double _gainScale = 1;
    private double _centerOffsetSeconds;
    private uint _lastId;
    private bool _measured;
    private bool _catchingUp;
    private bool _jobOut;
    private bool _jobStale;

    public UserTracker(Link link, int user, TrackerSettings settings)
    {
        _layout = new PathLayout(link, user);
        _model = new FrameModel(_layout, settings.MaxPaths);
        _filter = new PathFilter(_layout, _model, settings.MaxPaths);
        _forecast = new ErrorForecast(_layout, settings.MaxPaths);
        _history = new FrameHistory(_layout);
        _job = new SearchJob(_layout, settings);
        _policy = new SearchPolicy(_layout, _history);
        _motion = new Motion(_layout);
        _moved = new PathSet(settings.MaxPaths);
        _scratch = new Observation(link, user);
    }

    public ChannelEstimate Estimate { get; } = new();

    public ChannelBelief Belief => _filter.Belief;

    public void Update(Observation frame, WorkBudget budget)
    {
        if (frame.PilotCount > 0 && frame.GainScale != _gainScale)
        {
            StartOver(frame.GainScale);
        }

        (Estimate.TimeSeconds, _centerOffsetSeconds) = (frame.TimeSeconds, frame.CenterOffsetSeconds);
        _filter.Predict(frame.CenterSeconds);
        _measured = false;
        if (frame.SampleCount > 0)
        {
            Estimate.SnrDb = SnrDb(frame);
            if (Belief.Paths.Count == 0)
            {
                _history.Add(frame, frame.Samples, _filter.Offset);
                _policy.NoteFrame(tracking: false);
            }
            else if (!budget.IsSpent && _filter.Update(frame, budget) == FrameVerdict.Measured)
            {
                _measured = true;
                _history.Add(frame, _model.Residual, _filter.Offset);
                _policy.NoteFrame(tracking: true);
            }
        }

        Publish();
    }

    /// <summary>Weighs each path's evidence, and drops those that are not there.</summary>
    public void Refine(WorkBudget budget)
    {
        if (!_measured)
        {
            return;
        }

        for (int l = Belief.Paths.Count - 1; l >= 0; l--)
        {
            double amplitude = Belief.Paths[l].Amplitude, evidence = amplitude * amplitude / (2 * Belief.Variance(l, Parameter.Amplitude));
            if (Belief.Tracks[l].Frames > 0 && evidence < 2)
            {
                Belief.RuleOut(l);
            }
        }

        Publish();
    }

    public bool StartSearch()
    {
        if (_catchingUp)
        {
            _job.LoadBacklog(_history);
            return _jobOut = true;
        }

        if ((Belief.Paths.Count > 0 && !_measured) || !_policy.TryChoose(Belief.Paths.Count > 0, out bool residuals, out long start))
        {
            return false;
        }

        (double lowHz, double highHz) = DopplerRange();
        _job.LoadSearch(_history, start, Belief.Paths.All, new SearchTerms(residuals, _filter.ClocksJump && !residuals, lowHz, highHz));
        _jobStale = false;
        return _jobOut = true;
    }

    public bool StepSearch() => _jobOut && _job.Step();

    public void FinishSearch()
    {
        if (!_jobOut)
        {
            return;
        }

        (_jobOut, _catchingUp) = (false, false);
        ChannelBelief found = _job.Filter.Belief;
        if (_jobStale)
        {
            return;
        }

        if (_job.Terms.Residuals)
        {
            TakeBirths(found);
        }
        else if (found.Paths.Count > 0 && _history.End - _job.End > 1)
        {
            _catchingUp = true;
        }
        else
        {
            TakeRefit(found);
        }

        Publish();
    }

    private static double SnrDb(Observation frame)
    {
        double ratio = SplitComplex.WeightedEnergy(frame.Samples, frame.Weights, frame.PilotCount) / (frame.SampleCount * frame.NoiseVariance);
        return 10 * Math.Log10(Math.Clamp(ratio - 1, 1e-3, 1e20));
    }

    private void StartOver(double gainScale)
    {
        (_gainScale, _jobStale, _catchingUp) = (gainScale, true, false);
        Belief.Paths.Clear();
        _history.Clear();
    }

    // Motion spreads the paths' Doppler shifts around the radio's offset, so known paths narrow where others can be.
    private (double LowHz, double HighHz) DopplerRange()
    {
        double limitHz = Math.Min(_layout.MaxDopplerHz, 0.5 / _layout.Link.Timing.PilotIntervalSeconds);
        (double lowHz, double highHz, double least) = (-limitHz, limitHz, 0.05 * Belief.Paths.Power(direct: false));
        foreach (ref readonly PathState path in Belief.Paths.All)
        {
            if (path.Amplitude * path.Amplitude > least && _layout.MaxDopplerHz > _layout.MaxMotionDopplerHz)
            {
                double reachHz = (2 * _layout.MaxMotionDopplerHz) + (0.03 * limitHz);
                lowHz = Math.Max(lowHz, path[Parameter.DopplerHz] - reachHz);
                highHz = Math.Min(highHz, path[Parameter.DopplerHz] + reachHz);
            }
        }

        return lowHz < highHz ? (lowHz, highHz) : (-limitHz, limitHz);
    }

    // A refit of whole frames replaces the belief.
    private void TakeRefit(ChannelBelief found)
    {
        _job.LoadBacklog(_history);
        while (_job.Step())
        {
        }

        int changes = Belief.Paths.Count;
        for (int l = 0; l < found.Paths.Count; l++)
        {
            int same = IndexOfSame(found.Paths[l]);
            changes += same < 0 ? 1 : -1;
            found.Paths[l].Id = same < 0 ? ++_lastId : Belief.Paths[same].Id;
            if (same >= 0)
            {
                found.Tracks[l] = Belief.Tracks[same];
                Belief.Forget(same);
            }
        }

        double nowSeconds = Belief.TimeSeconds;
        Belief.SetTo(found);
        if (nowSeconds != found.TimeSeconds)
        {
            _filter.Predict(nowSeconds);
        }

        _measured = nowSeconds == found.TimeSeconds;
        _policy.NoteRefit(found.Paths.Count, changes);
        RenewResiduals(Belief.Paths.All, fromSamples: true, _policy.RefitStart);
    }

    private int IndexOfSame(in PathState path)
    {
        (int best, double nearest) = (-1, 0.6);
        for (int l = 0; l < Belief.Paths.Count; l++)
        {
            double cells = path.Direct == Belief.Paths[l].Direct ? 0 : 1;
            foreach (Parameter parameter in (ReadOnlySpan<Parameter>)[Parameter.DelayNs, Parameter.U, Parameter.V, Parameter.UserCosine])
            {
                cells = Math.Max(cells, _layout.CellsApart(path, Belief.Paths[l], parameter));
            }

            (best, nearest) = cells < nearest ? (l, cells) : (best, nearest);
        }

        return best;
    }

    // Paths found in the residuals join the belief.
    private void TakeBirths(ChannelBelief found)
    {
        if (found.TimeSeconds != Belief.TimeSeconds)
        {
            _job.Filter.Predict(Belief.TimeSeconds);
        }

        (_filter.Offset - _job.Offset).AddTo(found.Paths.All);
        double bornPower = found.Paths.Power(direct: false);
        _policy.NoteBirths(found.Paths.Count, bornPower / Math.Max(1e-300, bornPower + _forecast.Power));
        if (found.Paths.Count == 0 || Belief.Paths.Count == 0 || Belief.Paths.Count + found.Paths.Count > Belief.Paths.Capacity)
        {
            return;
        }

        int first = Belief.Paths.Count;
        foreach (ref PathState path in found.Paths.All)
        {
            path.Id = ++_lastId;
        }

        Belief.AddIndependent(found, 3);
        ProcessNoise.Inherit(Belief.Tracks, first);
        RenewResiduals(found.Paths.All, fromSamples: false, _history.WindowStart(0, int.MaxValue));
    }

    // Takes paths out of the kept frames, so that they are not found again.
    private void RenewResiduals(ReadOnlySpan<PathState> paths, bool fromSamples, long start)
    {
        for (long number = Math.Max(start, _history.First); number < _history.End; number++)
        {
            KeptFrame kept = _history[number];
            if (!fromSamples && number < _policy.BirthStart)
            {
                continue;
            }

            kept.Frame.CopyTo(_scratch);
            if (!fromSamples)
            {
                kept.Residual.CopyRowsTo(_scratch.Samples, _scratch.PilotCount);
            }

            _moved.SetTo(paths);
            _motion.Advance(_moved.All, kept.Frame.CenterSeconds - Belief.TimeSeconds);
            (kept.Offset - _filter.Offset).AddTo(_moved.All);
            _model.Evaluate(_scratch, _moved.All);
            _history.SetResidual(kept, _model.Residual);
        }

        _policy.Review();
    }

    private void Publish()
    {
        _forecast.Compute(Belief, _centerOffsetSeconds);
        double power = Math.Max(_forecast.Power, 1e-300);
        Estimate.ClearPaths();
        for (int l = 0; l < Belief.Paths.Count; l++)
        {
            ChannelPath path = _layout.ToChannelPath(Belief.Paths[l], _centerOffsetSeconds, _gainScale, Belief.Tracks[l].Probability);
            double whole = path.Direct ? Belief.Paths.Power(direct: true) : power;
            Estimate.Add(path with { ErrorShare = Math.Min(1, _forecast.ErrorOf(l) / whole) });
        }

        Estimate.MissingShare = _policy.MissingShare(power);
        double nmse = Belief.Paths.Count == 0 ? 1 : Math.Clamp((_forecast.Error / power) + Estimate.MissingShare, 1e-7, 1);
        Estimate.ExpectedNmseDb = 10 * Math.Log10(_forecast.Power > 0 ? nmse : 1);
        Estimate.State = Belief.Paths.Count > 0 && !_measured ? LockState.Coasting
            : Estimate.ExpectedNmseDb < -11 ? LockState.Locked
            : LockState.Acquiring;
        Estimate.Wanted = Belief.Paths.Count == 0 || _policy.IsYoung ? PlanKind.Acquire : _policy.WantsExploring ? PlanKind.Explore : PlanKind.Track;
    }
}
