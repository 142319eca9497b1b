using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>
/// The temporal prior: how far paths stray from steady motion, learnt for each path as it is tracked.
/// </summary>
/// <remarks>
/// Each watched parameter has a level: the spectral density of a white acceleration, in radians of the path's response
/// (rad^2 / s^3). It starts at what suits a steady walker. Frames that keep pulling a parameter one way raise its
/// level quickly, and frames that do not let it sink slowly.
/// </remarks>
internal sealed class ProcessNoise
{
    public const int WatchedCount = 6;

    private const double MostLogExcess = 13;

    // The least levels, as the share of a rate's greatest square by which that rate may change in a second.
    private const double SteadyTurning = 3e-4, SteadyUserTurning = 3e-3, SteadyDoppler = 1e-6;

    // The same for the gain, whose rate is taken as its whole size for each metre moved.
    private const double SteadyFading = 0.5;

    // The most that a phase is taken to stray in a frame, in squared radians. Beyond that it is loose anyway.
    private const double MostPhaseVariance = 0.3;

    // The same for a direction over a gap, as far as that is due to a learnt level. A level that follows a manoeuvre
    // from frame to frame would within some more say that the path could be anywhere.
    private const double MostDirectionVariance = 0.3;

    // In each frame, of all paths together.
    private const double CommonPhaseRadians = 0.1, CommonDelayRadians = 0.05, CommonGainShare = 0.003;

    // A level's logarithm moves by the rate times the amount by which the surprise of recent frames exceeds the
    // usual. A right level gives 1, so it sinks slowly even then.
    private const double LearningRate = 0.12, UsualSurprise = 1.5, MostSurprise = 12, PullFade = 0.75;

    // By this a path's peak power fades each frame, and over this many frames a tether counts once.
    private const double PeakFade = 0.97, TetherFrames = 4;

    // Over about this long, a change of Doppler shift is better explained by a change of its rate.
    private const double DopplerRateSeconds = 0.03;

    private static readonly Parameter[] Values =
    [
        Parameter.Amplitude, Parameter.PhaseRadians, Parameter.DelayNs,
        Parameter.U, Parameter.V, Parameter.UserCosine,
    ];

    private static readonly Parameter?[] Rates =
    [
        Parameter.AmplitudePerSecond, Parameter.DopplerHz, null,
        Parameter.UPerSecond, Parameter.VPerSecond, Parameter.UserCosinePerSecond,
    ];

    private readonly PathLayout _layout;
    private readonly double _periodSeconds;
    private readonly double _mostPhaseLevel;
    private readonly double[] _leastLevels;

    public ProcessNoise(PathLayout layout)
    {
        _layout = layout;
        _periodSeconds = layout.Link.Timing.FramePeriodSeconds;
        _mostPhaseLevel = MostPhaseVariance / Math.Pow(_periodSeconds, 3);
        double speed = layout.SpeedMetresPerSecond, turnPerSecond = speed * Math.Min(1, layout.MaxInverseRangePerMetre);
        double Turning(Parameter direction, double steadiness) =>
            steadiness * (layout.RadiansPer(direction) * turnPerSecond).Squared();
        double[] moving =
        [
            SteadyFading * speed * speed,
            SteadyDoppler * (Math.Tau * layout.MaxMotionDopplerHz).Squared(),
            0,
            Turning(Parameter.U, SteadyTurning),
            Turning(Parameter.V, SteadyTurning),
            Turning(Parameter.UserCosine, SteadyUserTurning),
        ];

        // Even what stands still may wander by 80 dB under its power in a frame.
        _leastLevels = [.. moving.Select(level => level + (3e-8 / Math.Pow(Math.Max(_periodSeconds, 1e-3), 3)))];
    }

    /// <summary>The parameters whose noise is learnt.</summary>
    public static ReadOnlySpan<Parameter> Watched => Values;

    /// <summary>Widens a belief by what may have happened over some time.</summary>
    public void Add(ChannelBelief belief, double seconds)
    {
        double surfacePower = belief.Paths.Power(direct: false);
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            ref Track track = ref belief.Tracks[l];
            double power = belief.Paths[l].Amplitude.Squared();
            track.PeakPower = Math.Max(power, track.PeakPower * PeakFade);

            // A gain that fades passes close by zero, where its phase swings fast. So its noise is round, not radial.
            double gainLevel = Level(track, 0) * (track.PeakPower + (0.003 * surfacePower));
            for (int k = 0; k < WatchedCount; k++)
            {
                double level = Values[k] switch
                {
                    Parameter.Amplitude => gainLevel,
                    Parameter.PhaseRadians => Math.Min(Level(track, k) + (gainLevel / power), _mostPhaseLevel),
                    _ => LevelOver(seconds, track, k) / _layout.RadiansPer(Values[k]).Squared(),
                };
                if (_layout.PlaceOf(Values[k]) >= 0)
                {
                    AddAcceleration(belief, l, k, level, seconds);
                }
            }

            AddRangeNoise(belief, l, seconds);
        }

        // The radio's clocks and gain wander. One frame measures all three so well that generous figures cost nothing.
        belief.LoosenTogether(Parameter.PhaseRadians, CommonPhaseRadians.Squared());
        belief.LoosenTogether(
            Parameter.DelayNs, (CommonDelayRadians / _layout.RadiansPer(Parameter.DelayNs)).Squared());
        belief.LoosenTogether(Parameter.Amplitude, CommonGainShare.Squared());
        belief.LoosenTogether(
            Parameter.DopplerHz, (0.02 * _layout.Link.Propagation.MaxFrequencyOffsetHz).Squared() * seconds);
    }

    /// <summary>Writes a weak Gaussian prior on each parameter, which applies again in every frame.</summary>
    /// <remarks>
    /// It makes the random walks Gauss-Markov. Pilots outweigh it by far, but what they do not see cannot run away:
    /// two close paths could otherwise grow without bound as they cancel.
    /// </remarks>
    public static void Tether(PathLayout layout, ChannelBelief belief, Span<(double Mean, double Precision)> tethers)
    {
        double speed = layout.SpeedMetresPerSecond, turnPerSecond = speed * Math.Min(1, layout.MaxInverseRangePerMetre);
        double power = belief.Paths.Power(direct: false) + 1e-100;
        for (int l = 0, i = 0; l < belief.Paths.Count; l++)
        {
            ref readonly PathState path = ref belief.Paths[l];
            double amplitude = path.Direct ? Math.Abs(path.Amplitude) + Math.Sqrt(power) : Math.Sqrt(power);
            foreach (Parameter parameter in layout.Parameters)
            {
                (double mean, double deviation) = parameter switch
                {
                    Parameter.Amplitude => (0, 0.5 * amplitude),
                    Parameter.AmplitudePerSecond => (0, 3 * speed * amplitude),
                    Parameter.InverseRangePerMetre =>
                        (0.4 * layout.MaxInverseRangePerMetre, 0.3 * layout.MaxInverseRangePerMetre),
                    Parameter.DopplerHzPerSecond => (0, (2 * layout.MaxMotionDopplerHz * turnPerSecond) + 1),
                    Parameter.UPerSecond or Parameter.VPerSecond => (0, 0.5 * turnPerSecond),
                    Parameter.UserCosinePerSecond => (0, turnPerSecond),
                    _ => (0, double.PositiveInfinity),
                };
                tethers[i++] = (mean, 1 / (TetherFrames * deviation * deviation));
            }
        }
    }

    /// <summary>Learns from one frame's evidence on a watched parameter.</summary>
    /// <param name="score">The slope of the frame's log likelihood by the parameter's predicted value.</param>
    /// <param name="information">The variance of that score if the prior is right.</param>
    public static void Learn(ref Drift drift, double score, double information)
    {
        double pull = (PullFade * drift.Pull) + score;
        double variance = (PullFade * PullFade * drift.PullVariance) + information;

        // The pull itself is bounded. A rising level takes information from the frames that follow, so they could
        // never dilute a larger one, and it would drive the level to its limit.
        pull = double.MinMagnitude(pull, Math.CopySign(Math.Sqrt(MostSurprise * variance), pull));
        double change = LearningRate * ((variance > 0 ? pull * pull / variance : 1) - UsualSurprise);
        drift = new Drift(Math.Clamp(drift.LogExcess + change, 0, MostLogExcess), pull, variance);
    }

    /// <summary>Allows for a sudden change of a watched parameter, and for its being the start of a trend.</summary>
    public void AllowJump(ChannelBelief belief, int path, int watched, double size)
    {
        // Beyond these the linear model that gave the size means nothing.
        double radian = UnitsPerRadian(belief.Paths[path], Values[watched], belief.Paths.Power(direct: false));
        double most = radian * (Values[watched] is Parameter.Amplitude or Parameter.PhaseRadians ? 2 : 0.5);
        double variance = Math.Min(2 * size * size, most * most);
        belief.Loosen(path, Values[watched], variance);
        ref Drift drift = ref belief.Tracks[path].Drift[watched];
        drift = drift with { LogExcess = Math.Min(drift.LogExcess + 1, MostLogExcess) };
        if (Rates[watched] is { } rate)
        {
            double perSecond = 0.1 / _periodSeconds / (rate == Parameter.DopplerHz ? Math.Tau : 1);
            belief.Loosen(path, rate, variance * perSecond * perSecond);
        }
    }

    /// <summary>Returns a track that is as restless as others are on average.</summary>
    public static Track Newborn(ReadOnlySpan<Track> others)
    {
        Track track = default;
        foreach (Track other in others)
        {
            for (int k = 0; k < WatchedCount; k++)
            {
                track.Drift[k] = new Drift(track.Drift[k].LogExcess + (other.Drift[k].LogExcess / others.Length), 0, 0);
            }
        }

        return track;
    }

    /// <summary>
    /// Returns a track after a search has mended the fit around it, which may have been what made it restless.
    /// </summary>
    public static Track Calmed(Track track)
    {
        foreach (ref Drift drift in track.Drift)
        {
            drift = new Drift(0.5 * drift.LogExcess, 0, 0);
        }

        return track;
    }

    /// <summary>
    /// Returns how far a path's noise has risen in its directions and delay. Its gain may well be restless.
    /// </summary>
    public static double Restlessness(in Track track)
    {
        double sum = 0;
        for (int k = 0; k < WatchedCount; k++)
        {
            sum += Values[k] == Parameter.PhaseRadians || Values[k] == Parameter.Amplitude
                ? 0
                : track.Drift[k].LogExcess;
        }

        return sum;
    }

    private double Level(in Track track, int watched) =>
        _leastLevels[watched] * Math.Exp(track.Drift[watched].LogExcess);

    private double LevelOver(double seconds, in Track track, int watched)
    {
        // Only with a rate does the variance grow with the cube of the time.
        double most = Rates[watched] is { } rate && _layout.PlaceOf(rate) >= 0
            ? 3 * MostDirectionVariance / (seconds * seconds * seconds)
            : double.PositiveInfinity;
        return Math.Max(_leastLevels[watched], Math.Min(Level(track, watched), most));
    }

    // A weak path's amplitude may change by more than itself, so it is measured against a share of the whole.
    private double UnitsPerRadian(in PathState path, Parameter value, double surfacePower) =>
        value == Parameter.Amplitude
        ? Math.Sqrt((path.Amplitude * path.Amplitude) + (0.003 * surfacePower))
        : 1 / _layout.RadiansPer(value);

    private void AddAcceleration(ChannelBelief belief, int path, int watched, double level, double seconds)
    {
        if (Rates[watched] is not { } rate || _layout.PlaceOf(rate) < 0)
        {
            belief.Loosen(path, Values[watched], level * _periodSeconds * _periodSeconds * seconds / 3);
            return;
        }

        double rateUnit = rate == Parameter.DopplerHz ? 1 / Math.Tau : 1;
        int value = belief.IndexOf(path, Values[watched]), slope = belief.IndexOf(path, rate);
        belief.Covariance[value, value] += level * seconds * seconds * seconds / 3;
        belief.Covariance[value, slope] += level * seconds * seconds / 2 * rateUnit;
        belief.Covariance[slope, value] += level * seconds * seconds / 2 * rateUnit;
        belief.Covariance[slope, slope] += level * seconds * rateUnit * rateUnit;
        if (rate == Parameter.DopplerHz)
        {
            belief.Loosen(
                path, Parameter.DopplerHzPerSecond, level * seconds * (rateUnit / DopplerRateSeconds).Squared());
        }
    }

    // The range has no rate of its own. It walks at random: by the user's speed, and as restlessly as u does.
    private void AddRangeNoise(ChannelBelief belief, int path, double seconds)
    {
        const int WatchedU = 3;
        double inverseRange = belief.Paths[path][Parameter.InverseRangePerMetre];
        double perSecond = _layout.SpeedMetresPerSecond
            * Math.Min(inverseRange * inverseRange, _layout.MaxInverseRangePerMetre.Squared());
        double restless = Level(belief.Tracks[path], WatchedU) * _periodSeconds * _periodSeconds
            / _layout.RadiansPer(Parameter.InverseRangePerMetre).Squared();
        belief.Loosen(path, Parameter.InverseRangePerMetre, ((perSecond * perSecond * 0.005) + restless) * seconds);
    }
}
