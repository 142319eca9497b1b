using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Stage I while tracking: carries a belief from frame to frame.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class PathFilter(PathLayout layout, FrameModel model, TrackerSettings settings)
{
    // A parameter that one frame pulls by this many squared deviations has jumped.
    private const double JumpSurprise = 25;
    private const int MaxJumpRounds = 3;

    private readonly Motion _motion = new(layout);
    private readonly ProcessNoise _noise = new(layout);
    private readonly FrameAligner _aligner = new(layout);
    private readonly FrameUpdate _update = new(layout, model, settings.MaxPaths);
    private readonly (double Score, double Information)[] _evidence = new (double, double)[settings.MaxPaths * ProcessNoise.WatchedCount];
    private double _noiseExcess = 1;
    private int _framesSinceClockJump = int.MaxValue / 2;

    public ChannelBelief Belief { get; } = new(layout, settings.MaxPaths);

    public LostPaths Lost { get; } = new(layout);

    /// <summary>The sum of the common offsets that frames have brought, which the belief includes.</summary>
    public CommonOffset Offset { get; private set; }

    /// <summary>Whether the radio's phase or timing has lately jumped between frames.</summary>
    public bool ClocksJump => _framesSinceClockJump < 16;

    /// <summary>Whether the last frame showed a change too large for steady motion.</summary>
    public bool WasShaken { get; private set; }

    /// <summary>The power that the belief leaves unexplained in the last frame, over its own.</summary>
    public double Unexplained { get; private set; }

    /// <summary>How many Gauss-Newton steps the last frame took.</summary>
    public int Steps => _update.Steps;

    /// <summary>Moves the belief on to a time, and drops the paths that could by then be anywhere.</summary>
    public void Predict(double timeSeconds)
    {
        double seconds = timeSeconds - Belief.TimeSeconds;
        Belief.TimeSeconds = timeSeconds;
        if (Belief.Paths.Count == 0)
        {
            return;
        }

        // A clock that runs backwards has been restarted.
        seconds = seconds >= 0 ? Math.Min(seconds, 1e6) : layout.Link.Timing.FramePeriodSeconds;
        _motion.Advance(Belief.Paths.All, seconds);
        foreach (ref Track track in Belief.Tracks)
        {
            _motion.Advance(new Span<PathState>(ref track.Sighted), seconds);
        }

        Lost.Advance(seconds, default, Belief.Paths.All);
        _motion.AdvanceCovariance(Belief.Covariance, Belief.Paths.Count, seconds);
        _noise.Add(Belief, seconds);
        for (int l = Belief.Paths.Count - 1; l >= 0; l--)
        {
            if (IsLost(l))
            {
                Belief.Forget(l);
            }
        }
    }

    /// <summary>Takes in a frame at the time last predicted. Unless it was silent, the model then holds its residual.</summary>
    public FrameVerdict Update(Observation frame, WorkBudget budget)
    {
        for (int l = 0; l < Belief.Paths.Count; l++)
        {
            LoosenUnknownGain(l);
        }

        _update.Start(Belief, frame);
        CommonOffset offset = _aligner.Measure(frame, model.Residual);
        double noiseEnergy = frame.NoiseVariance * frame.SampleCount, signalEnergy = _aligner.SampleEnergy - noiseEnergy;
        if (IsSilent(frame, signalEnergy))
        {
            return FrameVerdict.Silent;
        }

        if (Follows(offset, signalEnergy, frame.NoiseVariance))
        {
            _update.Start(Belief, frame);
        }

        if (!TrySolve(frame, budget))
        {
            Belief.Paths.Clear();
            return FrameVerdict.Silent;
        }

        Unexplained = UnexplainedShare(frame);

        // The ratio of the two densities at amplitude 0 is the frame's likelihood ratio for the path's absence.
        WeighAbsence(1);
        _update.Commit(Belief);
        WeighAbsence(-1);
        _noiseExcess = _update.NoiseAfter(frame) / frame.NoiseVariance;
        for (int l = 0; l < Belief.Paths.Count; l++)
        {
            ref Track track = ref Belief.Tracks[l];
            bool clear = Math.Pow(Belief.Paths[l].Amplitude, 2) > 100 * Belief.Variance(l, Parameter.Amplitude);
            track.Sighted = clear || track.Frames == 0 ? Belief.Paths[l] : track.Sighted;
            track.Frames++;
        }

        return FrameVerdict.Measured;
    }

    private void WeighAbsence(double sign)
    {
        for (int l = 0; l < Belief.Paths.Count; l++)
        {
            double variance = Belief.Variance(l, Parameter.Amplitude);
            Belief.Tracks[l].AmplitudeEvidence -= sign * 0.5 * ((Math.Pow(Belief.Paths[l].Amplitude, 2) / variance) + Math.Log(variance));
        }
    }

    private bool IsLost(int path)
    {
        double radiansSquared = 0;
        foreach (Parameter direction in (ReadOnlySpan<Parameter>)[Parameter.U, Parameter.V, Parameter.UserCosine])
        {
            bool matters = direction == Parameter.UserCosine || !Belief.Paths[path].Direct;
            radiansSquared += matters ? Belief.Variance(path, direction) * Math.Pow(layout.RadiansPer(direction), 2) : 0;
        }

        return !(radiansSquared < 6);
    }

    // Along an arc of unknown length the amplitude is no guide, and whole turns must not be read as Doppler.
    private void LoosenUnknownGain(int path)
    {
        double variance = Belief.Variance(path, Parameter.PhaseRadians), amplitude = Belief.Paths[path].Amplitude;
        if (variance > FrameUpdate.LoosePhaseVariance)
        {
            Belief.Loosen(path, Parameter.Amplitude, amplitude * amplitude * Math.Min(1, variance * variance) / 2);
            Belief.Loosen(path, Parameter.PhaseRadians, variance > 2 ? 10 * variance : 0);
        }
    }

    // The paths should have stood well out of the noise, and there is nothing but noise.
    private bool IsSilent(Observation frame, double signalEnergy)
    {
        double doubt = frame.NoiseVariance * ((4 * Math.Sqrt(frame.SampleCount)) + (0.3 * frame.SampleCount));
        return _aligner.ModelEnergy > 60 * frame.NoiseVariance && signalEnergy < doubt && _aligner.Overlap < 0.3 * _aligner.ModelEnergy;
    }

    // Small offsets are left to the update. Large ones are beyond its linear model, so they are taken over at once.
    private bool Follows(CommonOffset offset, double signalEnergy, double noiseVariance)
    {
        double explained = _aligner.Overlap * _aligner.Overlap / _aligner.ModelEnergy;
        double radians = Math.Max(Math.Abs(offset.PhaseRadians), 2 * Math.Abs(offset.DelayNs) * layout.RadiansPer(Parameter.DelayNs));
        bool credible = explained > 0.3 * signalEnergy && explained > 10 * noiseVariance;
        _framesSinceClockJump = credible && radians > 0.35 ? 0 : Math.Min(_framesSinceClockJump + 1, int.MaxValue / 2);
        if (!credible || !ClocksJump)
        {
            return false;
        }

        offset.AddTo(Belief.Paths.All);
        Lost.Advance(0, offset, Belief.Paths.All);
        Offset += offset;
        return true;
    }

    private bool TrySolve(Observation frame, WorkBudget budget)
    {
        _update.Concentration = 2;
        bool solved = _update.TrySolve(Belief, frame, _noiseExcess * frame.NoiseVariance, budget);

        // Six pilots cannot tell a new path from leaps of the known ones. So a large surprise may only be a fade.
        bool shaken = WasShaken = solved && UnexplainedShare(frame) > 0.03;
        for (int round = 0; solved && round < MaxJumpRounds && !budget.IsSpent; round++)
        {
            double worst = WeighEvidence(learn: round == 0 && !shaken, onlyFades: shaken);
            if (worst < JumpSurprise)
            {
                break;
            }

            AllowJumps(Math.Max(JumpSurprise, 0.4 * worst));
            solved = _update.TrySolve(Belief, frame, _update.EffectiveNoise, budget);
        }

        if (solved && shaken && UnexplainedShare(frame) > 0.03 && !budget.IsSpent)
        {
            // What is left is then one delay's worth, and the paths that share that delay must not follow it.
            _update.Concentration = frame.Samples.Columns;
            _update.Start(Belief, frame);
            solved = _update.TrySolve(Belief, frame, _update.NoiseAfter(frame), budget);
            _update.Concentration = 0;
        }

        return solved;
    }

    private double UnexplainedShare(Observation frame) =>
        model.UnexplainedPower(frame, _update.Paths.All) / Math.Max(1e-300, _update.Paths.Power(direct: false));

    // Returns the largest surprise of any watched parameter.
    private double WeighEvidence(bool learn, bool onlyFades)
    {
        double worst = 0;
        for (int i = 0; i < Belief.Paths.Count * ProcessNoise.WatchedCount; i++)
        {
            (int path, int watched) = Math.DivRem(i, ProcessNoise.WatchedCount);
            Parameter parameter = ProcessNoise.Watched[watched];
            (double score, double information) = layout.PlaceOf(parameter) < 0 ? default : _update.Evidence(Belief.IndexOf(path, parameter));

            // A parameter that the frame barely touched has only rounding errors to show, and a loose path is not linear.
            bool telling = Math.Abs(score) * Math.Sqrt(Belief.Variance(path, parameter)) < 1e4 && information * Belief.Variance(path, parameter) > 1e-6
                && Belief.Variance(path, Parameter.PhaseRadians) <= FrameUpdate.LoosePhaseVariance;
            double fade = parameter == Parameter.Amplitude ? -score / (information * Belief.Paths[path].Amplitude) : 0;
            telling &= !onlyFades || fade is > 0.1 and < 1.5;
            _evidence[i] = telling ? (score, information) : default;
            if (_evidence[i].Information > 0)
            {
                worst = Math.Max(worst, score * score / information);
                if (learn)
                {
                    ProcessNoise.Learn(ref Belief.Tracks[path].Drift[watched], score, information);
                }
            }
        }

        return worst;
    }

    private void AllowJumps(double leastSurprise)
    {
        for (int i = 0; i < Belief.Paths.Count * ProcessNoise.WatchedCount; i++)
        {
            (int path, int watched) = Math.DivRem(i, ProcessNoise.WatchedCount);
            (double score, double information) = _evidence[i];
            if (information > 0 && score * score / information >= leastSurprise)
            {
                _noise.AllowJump(Belief, path, watched, score / information);
                LoosenUnknownGain(path);
            }
        }
    }
}

internal enum FrameVerdict
{
    /// <summary>The frame gave nothing usable, and the belief is the prediction.</summary>
    Silent,

    Measured,
}
