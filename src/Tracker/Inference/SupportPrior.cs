using XlIrsRx.Core.Paper;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Inference;

/// <summary>Module B of arXiv 2511.18752: how probable each path is, given where the others lie.</summary>
/// <remarks>
/// A path can exist, with probability p_s, only where three supports are occupied: its cell of the polar Ising field,
/// and its cells of the angle and delay chains. That tie is hard, so its logarithm is of no use to mean field, and
/// sum-product messages cross it. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class SupportPrior
{
    // Beyond this a path is certain, and products of such odds still fit a double.
    private const double MaxLogEvidence = 20;
    private const int Rounds = 3;

    private readonly PathGrid _grid;
    private readonly double _pathProbability;
    private readonly IsingField _positions;
    private readonly SupportChain _angles;
    private readonly SupportChain _delays;
    private readonly Tie[] _ties;

    public SupportPrior(PathGrid grid, SupportSettings settings, int maxPaths)
    {
        (_grid, _pathProbability) = (grid, settings.PathProbability);
        _positions = MakeField(grid.Polar, settings);
        _angles = new SupportChain(grid.Angles.Count, settings.AngleOnset, settings.AngleEnd);
        _delays = new SupportChain(grid.DelaysNs.Count, settings.DelayOnset, settings.DelayEnd);
        _ties = new Tie[maxPaths];
    }

    /// <summary>Writes each path's prior probability, which leaves out its own evidence.</summary>
    /// <param name="logEvidence">
    /// For each path, ln of the samples' likelihood with a path somewhere in its cell over that without.
    /// </param>
    /// <param name="priors">For each path, the probability that its cell holds one.</param>
    public void Combine(ReadOnlySpan<PathState> paths, ReadOnlySpan<double> logEvidence, Span<double> priors)
    {
        Span<Tie> ties = _ties.AsSpan(0, paths.Length);
        for (int l = 0; l < ties.Length; l++)
        {
            double excess = _pathProbability * (Math.Exp(Math.Min(logEvidence[l], MaxLogEvidence)) - 1);
            ties[l] = new Tie(_grid.CellOf(paths[l]), excess, new Triple(1, 1, 1));
        }

        _positions.Reset();
        _angles.Reset();
        _delays.Reset();
        for (int round = 0; round <= Rounds; round++)
        {
            _positions.Propagate();
            _angles.Propagate();
            _delays.Propagate();
            for (int l = 0; l < ties.Length; l++)
            {
                (double angle, double position, double delay) = Occupancies(ties, l);
                priors[l] = _pathProbability * angle * position * delay;
                double excess = ties[l].Excess;
                ties[l].Odds = new Triple(
                    1 + (excess * position * delay), 1 + (excess * angle * delay), 1 + (excess * angle * position));
            }

            for (int l = 0; round < Rounds && l < ties.Length; l++)
            {
                Send(ties, ties[l].Cell);
            }
        }
    }

    // Bias and coupling depend on the direction and the ring (q, from 1): blocks are likelier near the surface's plane.
    private static IsingField MakeField(PolarGrid grid, SupportSettings settings)
    {
        double Slant(int cell) => Math.Min(1, grid.SquaredCosine(cell));
        double Ring(int cell) => grid.RingOf(cell) + 1;
        int[] Onward(int cell) => [grid.Beside(cell, 1, 0, 0), grid.Beside(cell, 0, 1, 0), grid.Beside(cell, 0, 0, 1)];
        IEnumerable<int> cells = Enumerable.Range(0, grid.Count);
        return new IsingField(
            [.. cells.Select(cell => settings.FieldBias * (1 - Slant(cell)) / Ring(cell))],
            [
                .. from cell in cells
                   from other in Onward(cell)
                   where other >= 0
                   let reach = ((Slant(cell) * Ring(cell)) + (Slant(other) * Ring(other))) / 2
                   select (cell, other, settings.FieldCoupling * reach),
            ]);
    }

    // The product of the messages that the paths, but for one, send to a cell's three supports.
    private static Triple Gather(ReadOnlySpan<Tie> ties, GridCell cell, int except)
    {
        const double MaxRatio = 1e30;
        double angle = 1, position = 1, delay = 1;
        for (int l = 0; l < ties.Length; l++)
        {
            if (l != except)
            {
                angle *= ties[l].Cell.Angle == cell.Angle ? ties[l].Odds.Angle : 1;
                position *= ties[l].Cell.Position == cell.Position ? ties[l].Odds.Position : 1;
                delay *= ties[l].Cell.Delay == cell.Delay ? ties[l].Odds.Delay : 1;
            }
        }

        return new Triple(Math.Min(angle, MaxRatio), Math.Min(position, MaxRatio), Math.Min(delay, MaxRatio));
    }

    private static double Probability(double odds) => odds / (1 + odds);

    private Triple Occupancies(ReadOnlySpan<Tie> ties, int path)
    {
        GridCell cell = ties[path].Cell;
        Triple others = Gather(ties, cell, path);
        return new Triple(
            Probability(_angles.ExtrinsicOdds(cell.Angle) * others.Angle),
            cell.IsDirect ? 1 : Probability(_positions.ExtrinsicOdds(cell.Position) * others.Position),
            Probability(_delays.ExtrinsicOdds(cell.Delay) * others.Delay));
    }

    private void Send(ReadOnlySpan<Tie> ties, GridCell cell)
    {
        Triple all = Gather(ties, cell, except: -1);
        _angles.SetEvidence(cell.Angle, all.Angle);
        _delays.SetEvidence(cell.Delay, all.Delay);
        if (!cell.IsDirect)
        {
            _positions.SetEvidence(cell.Position, all.Position);
        }
    }

    private readonly record struct Triple(double Angle, double Position, double Delay);

    /// <param name="Excess">p_s times the path's likelihood ratio less 1.</param>
    /// <param name="Odds">The messages to its supports.</param>
    private record struct Tie(GridCell Cell, double Excess, Triple Odds);
}
