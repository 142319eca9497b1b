using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Stage I while tracking: carries a belief from frame to frame.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class PathFilter
{
    /// <summary>A frame that leaves this share of the channel's power unexplained shows more than motion.</summary>
    public const double ShakingShare = 0.03;

    private const int MaxJumpRounds = 3;

    // Weak paths that are not tracked gather at the delays of those that are, where they mislead more than noise.
    private const double UsualConcentration = 2;

    // A path whose directions are this unsure, in squared radians, could be anywhere.
    private const double LostRadiansSquared = 6;

    // A path is seen well when its squared amplitude is this many times its variance.
    private const double ClearRatio = 100;

    private readonly PathLayout _layout;
    private readonly FrameModel _model;
    private readonly Motion _motion;
    private readonly ProcessNoise _noise;
    private readonly FrameUpdate _update;
    private readonly JumpFinder _jumps;
    private readonly bool _temporalPrior;
    private double _noiseExcess = 1;
    private bool _hasLearnt;

    public PathFilter(PathLayout layout, FrameModel model, TrackerSettings settings)
    {
        (_layout, _model, _temporalPrior) = (layout, model, settings.TemporalPrior);
        (_motion, _noise) = (new Motion(layout), new ProcessNoise(layout));
        _update = new FrameUpdate(layout, model, settings.MaxPaths);
        _jumps = new JumpFinder(layout, _update, _noise, settings.MaxPaths);
        Belief = new ChannelBelief(layout, settings.MaxPaths);
        (Lost, Clocks) = (new LostPaths(layout), new ClockFollower(layout));
    }

    public ChannelBelief Belief { get; }

    public LostPaths Lost { get; }

    /// <summary>The belief includes the offsets that it has summed.</summary>
    public ClockFollower Clocks { get; }

    /// <summary>Whether the last frame showed a change too large for steady motion.</summary>
    public bool WasShaken { get; private set; }

    /// <summary>The power that the belief leaves unexplained in the last frame, over its own.</summary>
    public double Unexplained { get; private set; }

    /// <summary>How many Gauss-Newton steps the last frame took.</summary>
    public int Steps => _update.Steps;

    /// <summary>Moves the belief on to a time, and drops the paths that could by then be anywhere.</summary>
    public void Predict(double timeSeconds)
    {
        // A clock that runs backwards has been restarted.
        double seconds = timeSeconds - Belief.TimeSeconds;
        seconds = seconds >= 0 ? Math.Min(seconds, 1e6) : _layout.Link.Timing.FramePeriodSeconds;
        Belief.TimeSeconds = timeSeconds;
        _motion.Advance(Belief.Paths.All, seconds);
        foreach (ref Track track in Belief.Tracks)
        {
            _motion.Advance(new Span<PathState>(ref track.Sighted), seconds);
        }

        Lost.Advance(seconds, Belief.Paths.All);
        _motion.AdvanceCovariance(Belief.Covariance, Belief.Paths.Count, seconds);
        _noise.Add(Belief, seconds);
        if (!_temporalPrior)
        {
            Belief.ForgetPrecision();
        }

        for (int l = Belief.Paths.Count - 1; l >= 0; l--)
        {
            if (IsLost(l))
            {
                Belief.Forget(l);
            }
        }
    }

    /// <summary>Takes in a frame at the time last predicted, and leaves its residual in the model.</summary>
    /// <returns>Unless that is done, the belief is still the prediction.</returns>
    public Progress Update(Observation frame, WorkBudget budget)
    {
        for (int l = 0; l < Belief.Paths.Count; l++)
        {
            Belief.LoosenUnknownGain(l);
        }

        _update.Start(Belief, frame);
        if (Clocks.Follow(frame, _model.Residual) is { } offset)
        {
            offset.AddTo(Belief.Paths.All);
            Lost.Shift(offset);
            _update.Start(Belief, frame);
        }

        if (Clocks.GivesUp)
        {
            foreach (ref Track track in Belief.Tracks)
            {
                Lost.Add(track);
            }

            Belief.Paths.Clear();
        }

        _hasLearnt = false;
        return Clocks.IsSilent ? Progress.Failed : Resume(frame, budget);
    }

    /// <summary>Goes on with an update that its budget interrupted. The model must not have been used since.</summary>
    public Progress Resume(Observation frame, WorkBudget budget)
    {
        Progress progress = Solve(frame, budget);
        if (progress == Progress.Failed)
        {
            // The numbers have broken down, and the paths are sought afresh.
            Belief.Paths.Clear();
        }
        else if (progress == Progress.Done)
        {
            Unexplained = UnexplainedShare(frame);
            _noiseExcess = _update.NoiseAfter(frame) / frame.NoiseVariance;
            Commit();
        }

        return progress;
    }

    private bool IsLost(int path)
    {
        double radiansSquared = 0;
        foreach (Parameter direction in PathLayout.Directions)
        {
            bool matters = direction == Parameter.UserCosine || !Belief.Paths[path].Direct;
            radiansSquared += matters
                ? Belief.Variance(path, direction) * _layout.RadiansPer(direction).Squared()
                : 0;
        }

        return !(radiansSquared < LostRadiansSquared);
    }

    private Progress Solve(Observation frame, WorkBudget budget)
    {
        _update.Concentration = UsualConcentration;
        Progress progress = Iterate(frame, _noiseExcess * frame.NoiseVariance, budget);

        // Six pilots cannot tell a new path from leaps of the known ones. So a large surprise may only be a fade.
        // The first look at the frame decides: when a later round is resumed, the fade has been explained already.
        WasShaken = _hasLearnt ? WasShaken : progress == Progress.Done && UnexplainedShare(frame) > ShakingShare;
        for (int round = 0; progress == Progress.Done && round < MaxJumpRounds; round++)
        {
            bool leapt = _jumps.LoosenJumps(Belief, learn: !_hasLearnt && !WasShaken, onlyFades: WasShaken);
            _hasLearnt = true;
            if (!leapt)
            {
                break;
            }

            progress = budget.IsSpent ? Progress.Interrupted : Iterate(frame, _update.EffectiveNoise, budget);
        }

        if (progress != Progress.Done || !WasShaken || UnexplainedShare(frame) <= ShakingShare)
        {
            return progress;
        }

        if (budget.IsSpent)
        {
            return Progress.Interrupted;
        }

        // What is left is then one delay's worth, and the paths that share that delay must not follow it.
        _update.Concentration = frame.Samples.Columns;
        _update.Start(Belief, frame);
        progress = Iterate(frame, _update.NoiseAfter(frame), budget);
        _update.Concentration = 0;
        return progress;
    }

    private Progress Iterate(Observation frame, double noiseVariance, WorkBudget budget) =>
        !_update.TrySolve(Belief, frame, noiseVariance, budget) ? Progress.Failed
        : _update.WasCut ? Progress.Interrupted
        : Progress.Done;

    private double UnexplainedShare(Observation frame) =>
        _model.UnexplainedPower(frame, _update.Paths.All) / Math.Max(1e-300, _update.Paths.Power(direct: false));

    // The prior's density at amplitude 0 over the posterior's is the frame's likelihood ratio for a path's presence.
    private void Commit()
    {
        for (int l = 0; l < Belief.Paths.Count; l++)
        {
            Belief.Tracks[l].Evidence += LogDensityAtZero(l);
        }

        _update.Commit(Belief);
        for (int l = 0; l < Belief.Paths.Count; l++)
        {
            ref Track track = ref Belief.Tracks[l];
            track.Evidence -= LogDensityAtZero(l);
            track.Sighted = Belief.Clearness(l) > ClearRatio || track.Frames == 0 ? Belief.Paths[l] : track.Sighted;
            track.Frames++;
        }
    }

    private double LogDensityAtZero(int path) =>
        -0.5 * (Belief.Clearness(path) + Math.Log(Belief.Variance(path, Parameter.Amplitude)));
}
