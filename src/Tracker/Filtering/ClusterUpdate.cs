using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Filtering;

/// <summary>Takes a frame into one cluster, and explains any surprise as a manoeuvre or else as more noise.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class ClusterUpdate
{
    // A missing path with this share of the channel's power is a change of the channel, not motion.
    private const double ChangeShare = 0.03;

    private const int MaxJumpRounds = 2;

    // A frame whose residual is this many times the noise assumed is taken in again, with that residual as its noise.
    private const double MaxNormalisedResidual = 3;

    // The share by which one frame moves a cluster's noise.
    private const double NoiseSmoothing = 0.3;

    // A path is seen well when its squared amplitude is this many times its variance.
    private const double SightedSnr = 100;

    private readonly FrameModel _model;
    private readonly PilotSurvey _survey;
    private readonly IteratedEkf _ekf;
    private readonly ManoeuvreDetector _manoeuvres;

    public ClusterUpdate(PathLayout layout, FrameModel model, PilotSurvey survey, ProcessNoise noise, int maxPaths)
    {
        (_model, _survey) = (model, survey);
        _ekf = new IteratedEkf(layout, model, noise, maxPaths);
        _manoeuvres = new ManoeuvreDetector(_ekf, noise, maxPaths);
    }

    /// <param name="first">Where the cluster's paths start in the model.</param>
    /// <returns>False if the numbers have broken down.</returns>
    public bool TryUpdate(PathCluster cluster, int first, Observation frame, ClockTracker clocks, double channelPower)
    {
        double noise = cluster.NoiseRatio * frame.NoiseVariance;
        clocks.AddTo(cluster);
        _ekf.Start(cluster, first, channelPower);
        if (!_ekf.TrySolve(cluster, frame, noise))
        {
            return false;
        }

        // A few pilots cannot tell a new path from jumps of the known ones, so a large surprise may only be a fade.
        (double left, double missingPower) = _survey.MeasureAt(frame, _model, first, cluster.Count);
        bool hasChanged = missingPower > ChangeShare * channelPower;
        if (!hasChanged)
        {
            _manoeuvres.Learn(cluster);
        }

        for (int round = 0; round < MaxJumpRounds && _manoeuvres.AllowJumps(cluster, hasChanged, channelPower); round++)
        {
            if (!_ekf.TrySolve(cluster, frame, noise))
            {
                return false;
            }

            left = _survey.MeasureAt(frame, _model, first, cluster.Count).NoiseVariance;
        }

        if (left > MaxNormalisedResidual * noise)
        {
            if (hasChanged)
            {
                _ekf.Restart(cluster, frame);
            }

            if (!_ekf.TrySolve(cluster, frame, left))
            {
                return false;
            }
        }

        // The noise follows in the logarithm, so that it soon forgets one bad frame.
        double ratio = Math.Max(left / frame.NoiseVariance, 0.5);
        cluster.NoiseRatio = Math.Max(1, cluster.NoiseRatio * Math.Pow(ratio / cluster.NoiseRatio, NoiseSmoothing));
        clocks.Narrow(_ekf, cluster);
        Commit(cluster);
        return true;
    }

    // The prior's density at amplitude 0 over the posterior's is the frame's likelihood ratio for a path's presence.
    private void Commit(PathCluster cluster)
    {
        for (int l = 0; l < cluster.Count; l++)
        {
            cluster.Tracks[l].Evidence += LogDensityAtZero(cluster, l);
        }

        _ekf.Commit(cluster);
        for (int l = 0; l < cluster.Count; l++)
        {
            ref Track track = ref cluster.Tracks[l];
            track.Evidence -= LogDensityAtZero(cluster, l);
            if (cluster.PathSnr(l) > SightedSnr || track.Frames == 0)
            {
                track.Sighted = cluster.Paths[l];
            }

            track.Frames++;
        }
    }

    private static double LogDensityAtZero(PathCluster cluster, int path) =>
        -0.5 * (cluster.PathSnr(path) + Math.Log(cluster.Variance(path, Parameter.Amplitude)));
}
