using XlIrsRx.Contract.Links;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Inference;

public sealed class SupportPriorTests
{
    // Belief propagation is exact on a single row, and close on a grid with loops.
    [Theory]
    [InlineData(1, 1e-3)]
    [InlineData(3, 0.03)]
    public void IsingField_OnASmallGraph_MatchesEnumeration(int rows, double tolerance)
    {
        var random = new Random(rows);
        int nodes = 4 * rows;
        double[] biases = [.. Enumerable.Range(0, nodes).Select(_ => random.NextDouble())];
        double[] evidence = [.. biases.Select((_, node) => node % 3 == 0 ? Math.Exp(5 * random.NextDouble()) : 1)];
        (int A, int B, double Coupling)[] edges =
        [
            .. from a in Enumerable.Range(0, nodes)
               from b in Enumerable.Range(0, nodes)
               where b == a + 4 || (b == a + 1 && b % 4 > 0)
               select (a, b, 0.4 * random.NextDouble()),
        ];
        double[] exact = Marginals(evidence, on => Math.Exp(
            edges.Sum(edge => on[edge.A] == on[edge.B] ? edge.Coupling : -edge.Coupling)
            - biases.Select((bias, node) => on[node] ? bias : -bias).Sum()));

        var field = new IsingField(biases, edges);
        field.SetEvidence(1, 1e6);
        field.Propagate();
        field.Reset();
        for (int node = 0; node < nodes; node += 3)
        {
            field.SetEvidence(node, evidence[node]);
        }

        field.Propagate();

        Assert.All(exact, (expected, node) =>
            Assert.Equal(expected, 1 - (1 / (1 + (field.ExtrinsicOdds(node) * evidence[node]))), tolerance));
    }

    [Fact]
    public void SupportChain_MatchesEnumeration()
    {
        double[] evidence = [1, 30, 1, 0.2, 1, 1, 500];
        double[] exact = Marginals(evidence, on => ChainProbability(on, 0.1, 0.4));
        var chain = new SupportChain(evidence.Length, onset: 0.1, end: 0.4);
        for (int cell = 0; cell < evidence.Length; cell++)
        {
            chain.SetEvidence(cell, evidence[cell]);
        }

        chain.Propagate();

        Assert.All(exact, (expected, cell) =>
            Assert.Equal(expected, 1 - (1 / (1 + (chain.ExtrinsicOdds(cell) * evidence[cell]))), 1e-12));
    }

    [Fact]
    public void Combine_ForTwoPathsInNeighbouringDelays_MatchesTheJointPrior()
    {
        // Certain of the first path, the second needs only its own delay cell occupied, and then p_s.
        var settings = new SupportSettings();
        var prior = new SupportPrior(Grid("blocks"), settings, maxPaths: 2);
        double[] priors = new double[2];

        prior.Combine([Path(0.3, 42), Path(0.3, 47)], [1e4, 0], priors);

        Assert.Equal(settings.PathProbability * (1 - settings.DelayEnd), priors[1], 1e-4);
    }

    [Theory]
    [InlineData("blocks")]
    [InlineData("planar")]
    [InlineData("bench")]
    public void Combine_OnAnyLink_FavoursAPathBesideASureOneAndIgnoresItsOwnEvidence(string scene)
    {
        PathGrid grid = Grid(scene);
        var prior = new SupportPrior(grid, new SupportSettings(), maxPaths: 4);
        double step = grid.DelaysNs.Step, last = grid.DelaysNs[grid.DelaysNs.Count - 1];
        PathState[] paths =
        [
            Path(0.6, step / 2), Path(0.6 + grid.Polar.Us.Step, step / 2), Path(-0.6 - grid.Polar.Us.Step, last),
            Path(0, last) with { Direct = true },
        ];
        double[] priors = new double[4], again = new double[4];

        prior.Combine(paths, [100, 0, 0, 0], priors);
        prior.Combine(paths, [100, 3, 0, 0], again);

        Assert.All(priors, value => Assert.InRange(value, 1e-9, 0.05));
        Assert.True(priors[1] > priors[2]);
        Assert.Equal(priors[1], again[1], 0.01 * priors[1]);
    }

    [Fact]
    public void PathGrid_OfThePapersLink_HasThePapersSizes()
    {
        PathGrid grid = Grid("blocks");
        Assert.Equal((16, 384, 24), (grid.Angles.Count, grid.Polar.Count, grid.DelaysNs.Count));
        Assert.Equal(-15.0 / 16, grid.Angles[0], 1e-9);
        Assert.Equal(2.5, grid.DelaysNs[0], 1e-9);
        Assert.All(Enumerable.Range(0, 384), cell => Assert.Equal(cell, grid.Polar.Nearest(grid.Polar[cell])));
    }

    private static PathGrid Grid(string scene) => new(new PathLayout(NamedScene.Find(scene).Link().ToLink(), 0));

    private static PathState Path(double u, double delayNs) =>
        new() { [Parameter.U] = u, [Parameter.DelayNs] = delayNs };

    private static double ChainProbability(bool[] on, double onset, double end) => on.Zip(on.Skip(1)).Aggregate(
        (on[0] ? onset : end) / (onset + end),
        (product, pair) => product * (pair.First ? (pair.Second ? 1 - end : end) : (pair.Second ? onset : 1 - onset)));

    private static double[] Marginals(double[] evidence, Func<bool[], double> prior)
    {
        (bool[] On, double Weight)[] states =
        [
            .. from bits in Enumerable.Range(0, 1 << evidence.Length)
               let state = evidence.Select((_, node) => ((bits >> node) & 1) == 1).ToArray()
               select (state, evidence.Where((_, node) => state[node]).Aggregate(prior(state), (a, b) => a * b)),
        ];
        double total = states.Sum(state => state.Weight);
        return [.. evidence.Select((_, node) => states.Sum(state => state.On[node] ? state.Weight : 0) / total)];
    }
}
