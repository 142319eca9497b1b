namespace XlIrsRx.Tracker.Search;

/// <summary>What it costs a fit to leave some energy unexplained: its negative log likelihood.</summary>
/// <remarks>
/// Energy above the floor is not noise but paths still to be found, which act as noise of unknown level on the few
/// samples that share their delays. With that level fitted, the cost grows only with the logarithm. So a fit that
/// lacks paths is judged by the share that it explains, and the priors keep their say.
/// </remarks>
/// <param name="FloorEnergy">What a complete fit is expected to leave.</param>
/// <param name="Samples">Over how many samples the energy above the floor is spread.</param>
internal readonly record struct RobustLikelihood(double NoiseVariance, double FloorEnergy, double Samples)
{
    public double Cost(double energy)
    {
        double excess = (energy - FloorEnergy) / NoiseVariance;
        return excess <= 0 ? excess : Samples * Math.Log(1 + (excess / Samples));
    }

    /// <summary>Returns the noise that a fit is up against, with what it has not explained.</summary>
    public double EffectiveNoise(double energy) => NoiseVariance + (Math.Max(0, energy - FloorEnergy) / Samples);
}
