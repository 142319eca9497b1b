namespace XlIrsRx.Tracker.Inference;

/// <summary>Forward-backward on a Markov chain of occupied and empty cells that starts in its steady state.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
/// <param name="onset">The probability that an occupied cell follows an empty one (lambda_-1,1).</param>
/// <param name="end">The probability that an empty cell follows an occupied one (lambda_1,-1).</param>
internal sealed class SupportChain(int cells, double onset, double end)
{
    private readonly double[] _evidence = [.. Enumerable.Repeat(1.0, cells)];
    private readonly double[] _extrinsic = new double[cells];

    /// <summary>Forgets all evidence.</summary>
    public void Reset() => Array.Fill(_evidence, 1);

    /// <summary>Sets a cell's likelihood of being occupied over that of being empty.</summary>
    public void SetEvidence(int cell, double odds) => _evidence[cell] = odds;

    public void Propagate()
    {
        double forward = onset / end, backward = 1;
        for (int cell = 0; cell < cells; cell++)
        {
            _extrinsic[cell] = forward;
            double odds = forward * _evidence[cell];
            forward = ((odds * (1 - end)) + onset) / ((odds * end) + 1 - onset);
        }

        for (int cell = cells - 1; cell >= 0; cell--)
        {
            _extrinsic[cell] *= backward;
            double odds = backward * _evidence[cell];
            backward = ((odds * (1 - end)) + end) / ((odds * onset) + 1 - onset);
        }
    }

    /// <summary>Returns the odds that a cell is occupied, given all evidence but its own.</summary>
    public double ExtrinsicOdds(int cell) => _extrinsic[cell];
}
