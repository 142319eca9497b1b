using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Writes a belief as the estimate that is reported and that beams are designed from.</summary>
/// <remarks>It belongs to the frame loop. Only construction allocates.</remarks>
internal sealed class EstimateWriter(PathLayout layout, FrameHistory history, int maxPaths)
{
    // The contract's bound is -10 dB, and the forecast errs.
    private const double LockedNmseDb = -11.5;

    // Process noise is set above what paths do on average, so once it makes up the covariance, errors are smaller.
    private const double SettledErrorShare = 0.65, SettlingFrames = 5;

    // Paths that take up more than this share of the pilots at their delay would fit them whatever the channel.
    private const double MostSpentShare = 0.7;

    private readonly ErrorForecast _forecast = new(layout, maxPaths);
    private readonly PathSet _mean = new(maxPaths);
    private double _centerOffsetSeconds;
    private double _gainScale = 1;

    public ChannelEstimate Estimate { get; } = new();

    public void NoteFrame(Observation frame, double gainScale)
    {
        (Estimate.TimeSeconds, _centerOffsetSeconds, _gainScale) =
            (frame.TimeSeconds, frame.CenterOffsetSeconds, gainScale);
        if (frame.SampleCount > 0)
        {
            double power =
                SplitComplex.WeightedEnergy(frame.Samples, frame.Weights, frame.PilotCount) / frame.SampleCount;
            Estimate.SnrDb = 10 * Math.Log10(Math.Clamp((power / frame.NoiseVariance) - 1, 1e-3, 1e20));
        }
    }

    /// <param name="measured">The belief has taken the last frame in.</param>
    public void Write(
        ChannelBelief belief, ReadOnlySpan<PathState> lost, bool measured, SearchPolicy policy, MissingPower missing)
    {
        _forecast.Compute(belief, _centerOffsetSeconds);
        belief.MeanOverSupports(_mean);
        double power = Math.Max(_forecast.Power, 1e-300), error = _forecast.Error * SettledShare(belief);
        Estimate.ClearPaths();
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            double probability = belief.Tracks[l].Probability;
            double doubt =
                probability * (1 - probability) * belief.Paths[l].Amplitude.Squared() * _forecast.OwnShareOf(l);
            ChannelPath path = layout.ToChannelPath(_mean[l], _centerOffsetSeconds, _gainScale, probability: 1);
            double whole = path.Direct ? belief.Paths.Power(direct: true) : power;
            double errorShare = Math.Min(1, (_forecast.ErrorOf(l) + doubt) / whole);
            Estimate.Add(path with { Probability = probability, ErrorShare = errorShare });
            error += path.Direct ? 0 : doubt;
        }

        Estimate.ClearPlaces();
        foreach (ref readonly PathState path in lost)
        {
            Estimate.AddPlace(layout.ToChannelPath(path, 0, 0, probability: 0));
        }

        Estimate.MissingShare = missing.ShareOf(belief, power, policy.Excess);
        Estimate.HiddenShare = missing.HiddenShareOf(power);
        Estimate.ExpectedNmseDb = _forecast.Power > 0
            ? 10 * Math.Log10(Math.Clamp((error / power) + Estimate.MissingShare, 1e-7, 1))
            : 0;
        Estimate.State = belief.Paths.Count > 0 && !measured ? LockState.Coasting
            : Estimate.ExpectedNmseDb + policy.LockMarginDb < LockedNmseDb && !IsOverfitted(belief.Paths.All)
                ? LockState.Locked
            : LockState.Acquiring;
        Estimate.AwaitsSearch = policy.AwaitsRefit;
        Estimate.Wanted =
            belief.Paths.Count == 0 ? PlanKind.Acquire : policy.Wanted(Estimate.State == LockState.Locked);
    }

    // A pilot gives two real values at each delay, and a path there takes one for each parameter but the delay.
    private bool IsOverfitted(ReadOnlySpan<PathState> paths)
    {
        double mostPaths = MostSpentShare * 2 * history.PilotsSince(history.First) / Math.Max(2, layout.SeenWidth - 1);
        for (int l = 0; l < paths.Length && paths.Length > mostPaths; l++)
        {
            int crowd = 0;
            foreach (ref readonly PathState other in paths)
            {
                crowd += layout.CellsApart(paths[l], other, Parameter.DelayNs) < 0.5 ? 1 : 0;
            }

            if (crowd > mostPaths)
            {
                return true;
            }
        }

        return false;
    }

    private static double SettledShare(ChannelBelief belief) =>
        double.Lerp(1, SettledErrorShare, belief.MostFrames / (belief.MostFrames + SettlingFrames));
}
