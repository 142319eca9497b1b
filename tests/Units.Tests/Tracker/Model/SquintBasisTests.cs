using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Model;

public sealed class SquintBasisTests
{
    [Theory]
    [InlineData(8, 1, 31)]
    [InlineData(128, 1, 31)]
    [InlineData(128, 1, 9)]
    [InlineData(64, 64, 31)]
    [InlineData(1024, 1, 31)]
    [InlineData(1024, 1, 3)]
    public void Weights_AtTheWorstElementAndSource_ErrByUnderTwoPerCent(int columns, int rows, int subcarriers)
    {
        Link link = SampleLinks.Paper.WithComb(first: 2, step: 4, subcarriers);
        link = link with { Surface = link.Surface with { Columns = columns, Rows = rows } };
        var basis = new SquintBasis(link, user: 0);
        double[] frequenciesHz = new ModelCase(link).FrequenciesHz;

        // Sources in the surface's plane and along the user's array, seen from the corners and the ends.
        IEnumerable<Func<double, Complex>> responses =
            from source in SampleLinks.Phases(16).Select(z => new Bearing(z.Real, z.Imaginary, 0))
            from element in new[] { 0, columns - 1, columns * (rows - 1), (columns * rows) - 1 }
            from antenna in new[] { 0, 15 }
            select (Func<double, Complex>)(hz => Oracle.SurfaceTerm(link, source, element, hz)
                * Oracle.AntennaTerm(link, link.Users[0].Array, 1, antenna, hz));
        foreach (Func<double, Complex> response in responses)
        {
            Complex[] atNodes =
                [.. basis.FrequencyRatios.Select(ratio => response((ratio - 1) * link.Carrier.CenterHz))];
            for (int m = 0; m < subcarriers; m++)
            {
                Complex interpolated = Oracle.Sum(basis.Nodes, q => basis.Weights[q, m] * atNodes[q]);
                Oracle.Near(response(frequenciesHz[m]), interpolated, 0.02);
            }
        }

        Assert.InRange(basis.Nodes, 1, subcarriers);
    }

    [Fact]
    public void Nodes_OnThePapersLink_AreFew() => Assert.InRange(new SquintBasis(SampleLinks.Paper, 0).Nodes, 2, 5);

    [Fact]
    public void Nodes_WithoutSquint_AreTheCentreFrequencyAlone()
    {
        var basis = new SquintBasis(SampleLinks.Paper.Narrowband().WithComb(70, 3, 17), user: 0);

        Assert.Equal([1.0], basis.FrequencyRatios);
        Assert.All(basis.Weights.Row(0).ToArray(), weight => Assert.Equal(1, weight));
    }
}
