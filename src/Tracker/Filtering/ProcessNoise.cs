using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Filtering;

/// <summary>The noise of <see cref="StateModel"/>: how far paths stray from steady motion. It never changes.</summary>
internal sealed class ProcessNoise
{
    // The most that a phase is taken to stray in a frame, in squared radians. Beyond that it is unknown anyway.
    private const double MaxPhaseVariance = 0.3;

    // The same for a direction over a gap, as far as that is due to a learnt level. A level that follows a manoeuvre
    // from frame to frame would within some more say that the path could be anywhere.
    private const double MaxDirectionVariance = 0.3;

    // A weak path's gain may change by more than itself, so its power counts as at least this share of the channel's.
    private const double MinPowerShare = 0.003;

    // The radio's gain wanders by this share in a frame, and its frequency by this share of its limit in a second.
    private const double CommonGainShare = 0.003, CommonFrequencyShare = 0.02;

    // A path's peak power is forgotten as the user moves this far.
    private const double PeakMetres = 0.16;

    // Over about this long, a change of Doppler shift is better explained by a change of its rate.
    private const double DopplerRateSeconds = 0.03;

    private readonly PathLayout _layout;
    private readonly ParameterModel[] _adaptive;
    private readonly Drift?[] _rates;
    private readonly double _periodSeconds;

    public ProcessNoise(PathLayout layout)
    {
        _layout = layout;
        _periodSeconds = layout.Link.Timing.FramePeriodSeconds;
        _adaptive = [.. layout.Rows.ToArray().Where(row => row.MinAcceleration > 0)];
        _rates =
        [
            .. _adaptive.Select(row =>
                row.HasOwnRate && layout.PlaceOf(row.Drifts[0].Rate) >= 0 ? row.Drifts[0] : (Drift?)null),
        ];
    }

    /// <summary>The estimated parameters whose noise is learnt.</summary>
    public ReadOnlySpan<ParameterModel> Adaptive => _adaptive;

    /// <summary>Inflates a cluster's covariance by what may have happened over some time.</summary>
    /// <param name="channelPower">The power of all the paths over the surface.</param>
    public void Add(PathCluster cluster, double seconds, double channelPower)
    {
        double peakFade = Math.Exp(-seconds / _layout.SecondsToMove(PeakMetres));
        for (int l = 0; l < cluster.Count; l++)
        {
            ref Track track = ref cluster.Tracks[l];
            double power = cluster.Paths[l].Amplitude.Squared(), gainDensity = 0, turningDensity = 0;
            track.PeakPower = Math.Max(power, track.PeakPower * peakFade);
            for (int k = 0; k < _adaptive.Length; k++)
            {
                ParameterModel row = _adaptive[k];
                double density = row.MinAcceleration * Math.Exp(track.Noise[(int)row.Parameter].LogScale);
                if (row.IsGain)
                {
                    gainDensity = density * (track.PeakPower + (MinPowerShare * channelPower));
                    AddAcceleration(cluster, l, k, gainDensity, seconds);
                }
                else if (row.Parameter == Parameter.PhaseRadians)
                {
                    // A fading gain passes close by zero, where its phase swings fast. So its noise is circular.
                    double max = MaxPhaseVariance / (_periodSeconds * _periodSeconds * _periodSeconds);
                    AddAcceleration(cluster, l, k, Math.Min(density + (gainDensity / power), max), seconds);
                }
                else
                {
                    turningDensity = row.Parameter == Parameter.U ? density : turningDensity;
                    double max = _rates[k] is null ? density : 3 * MaxDirectionVariance / (seconds * seconds * seconds);
                    density = Math.Max(row.MinAcceleration, Math.Min(density, max));
                    AddAcceleration(cluster, l, k, density / row.RadiansPerUnit.Squared(), seconds);
                }
            }

            AddRangeNoise(cluster, l, turningDensity, seconds);
        }

        double frequencyHz = CommonFrequencyShare * _layout.Link.Propagation.MaxFrequencyOffsetHz;
        cluster.InflateTogether(Parameter.Amplitude, CommonGainShare.Squared());
        cluster.InflateTogether(Parameter.DopplerHz, frequencyHz * frequencyHz * seconds);
    }

    /// <summary>Writes the mean-reverting prior on each of a cluster's parameters.</summary>
    /// <remarks>
    /// Pilots outweigh it by far, but what they do not see cannot run away: two close paths could otherwise grow
    /// without bound as they cancel.
    /// </remarks>
    public void WriteReversion(PathCluster cluster, double channelPower, Span<(double Mean, double Precision)> priors)
    {
        double channelAmplitude = Math.Sqrt(channelPower + 1e-100);
        for (int l = 0, i = 0; l < cluster.Count; l++)
        {
            double amplitude = channelAmplitude + (cluster.Paths[l].Direct ? Math.Abs(cluster.Paths[l].Amplitude) : 0);
            foreach (ParameterModel row in _layout.Rows)
            {
                double deviation = row.IsGain ? row.Deviation * amplitude : row.Deviation;
                priors[i++] = (row.Mean, 1 / (StateModel.ReversionFrames * deviation * deviation));
            }
        }
    }

    /// <summary>Allows for a sudden change of one of <see cref="Adaptive"/>, and for its starting a trend.</summary>
    public void AllowJump(PathCluster cluster, int path, int adaptive, double size, double channelPower)
    {
        // Beyond these sizes, the linear model that measured the jump means nothing.
        ParameterModel row = _adaptive[adaptive];
        double maxSize = row.IsGain
            ? 2 * Math.Sqrt(cluster.Paths[path].Amplitude.Squared() + (MinPowerShare * channelPower))
            : (row.Parameter == Parameter.PhaseRadians ? 2 : 0.5) / row.RadiansPerUnit;
        double variance = Math.Min(2 * size * size, maxSize * maxSize);
        cluster.Inflate(path, row.Parameter, variance);
        if (_rates[adaptive] is { } drift)
        {
            cluster.Inflate(path, drift.Rate, variance * (0.1 / drift.Over(_periodSeconds)).Squared());
        }

        ref AdaptiveNoise noise = ref cluster.Tracks[path].Noise[(int)row.Parameter];
        noise = noise.RaisedBy(1);
    }

    /// <summary>Returns by how many nats a path's noise has risen in its directions and delay.</summary>
    /// <remarks>Its gain may well be restless, but a path that wanders in these is mostly two.</remarks>
    public static double Wander(in Track track)
    {
        double sum = track.Noise[(int)Parameter.DelayNs].LogScale;
        foreach (Parameter direction in PathLayout.Directions)
        {
            sum += track.Noise[(int)direction].LogScale;
        }

        return sum;
    }

    /// <summary>Returns a new path's track. It is taken to be as restless as the others are on average.</summary>
    public static Track Newborn(ChannelState state)
    {
        Track track = default;
        double share = 1.0 / Math.Max(1, state.PathCount);
        foreach (PathCluster cluster in state.Clusters)
        {
            foreach (ref readonly Track other in cluster.Tracks)
            {
                for (int k = 0; k < PathState.ParameterCount; k++)
                {
                    track.Noise[k] = track.Noise[k].RaisedBy(share * other.Noise[k].LogScale);
                }
            }
        }

        return track;
    }

    /// <summary>
    /// Returns a track after a search has mended the fit around it, which may be what made it restless.
    /// </summary>
    public static Track Calmed(Track track)
    {
        foreach (ref AdaptiveNoise noise in track.Noise)
        {
            noise = new AdaptiveNoise(0.5 * noise.LogScale);
        }

        return track;
    }

    private void AddAcceleration(PathCluster cluster, int path, int adaptive, double density, double seconds)
    {
        Parameter parameter = _adaptive[adaptive].Parameter;
        if (_rates[adaptive] is not { } drift)
        {
            cluster.Inflate(path, parameter, density * _periodSeconds * _periodSeconds * seconds / 3);
            return;
        }

        int value = cluster.IndexOf(path, parameter), rate = cluster.IndexOf(path, drift.Rate);
        double cross = density * seconds * seconds / (2 * drift.Factor);
        double rateVariance = density * seconds / drift.Factor.Squared();
        cluster.Covariance[value, value] += density * seconds * seconds * seconds / 3;
        cluster.Covariance[value, rate] += cross;
        cluster.Covariance[rate, value] += cross;
        cluster.Covariance[rate, rate] += rateVariance;
        if (drift.Rate == Parameter.DopplerHz)
        {
            cluster.Inflate(path, Parameter.DopplerHzPerSecond, rateVariance / DopplerRateSeconds.Squared());
        }
    }

    // The range has no rate of its own. It walks at random: by the user's speed, and as restlessly as u does.
    private void AddRangeNoise(PathCluster cluster, int path, double turningDensity, double seconds)
    {
        double inverseRange = cluster.Paths[path][Parameter.InverseRangePerMetre];
        double perSecond = _layout.SpeedMetresPerSecond
            * Math.Min(inverseRange * inverseRange, _layout.MaxInverseRangePerMetre.Squared());
        double turning =
            turningDensity * (_periodSeconds / _layout.RadiansPer(Parameter.InverseRangePerMetre)).Squared();
        cluster.Inflate(path, Parameter.InverseRangePerMetre, ((perSecond * perSecond * 0.005) + turning) * seconds);
    }
}
