namespace XlIrsRx.Tracker.Inference;

/// <summary>The joint density that a <see cref="ParticlePosterior"/> is fitted to.</summary>
internal interface IParticleTarget
{
    /// <summary>
    /// Writes the log joint, and its slope, at each particle of one variable, averaged over the mini-batch of the
    /// other variables (<see cref="ParticlePosterior.Batch"/>). Terms that do not depend on this variable may be left
    /// out. A support's particles are absent (0) and present (1), and it needs no slopes.
    /// </summary>
    void Evaluate(int variable, ReadOnlySpan<double> positions, Span<double> logJoint, Span<double> slopes);

    /// <summary>Says that a variable has a new distribution and a new mini-batch, for targets that keep sums.</summary>
    void Moved(int variable);

    /// <summary>Says that an iteration is over, for convergence plots. Returns false to stop early.</summary>
    bool Iterated(int iteration) => true;
}
