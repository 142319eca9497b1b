using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

public sealed class ArrayResponseTests : AtEveryWidth
{
    private const int Pilots = 41;

    private readonly Random _random = new(1);

    // The last band is too wide for any expansion, and is taken a frequency at a time.
    [Theory]
    [MemberData(nameof(Widths))]
    public void Compute_OnAnySurfaceAndBand_GivesTheSumsAndTheirSlopes(Width width)
    {
        Link unknownBase = SampleLinks.Planar with { Surface = SampleLinks.Planar.Surface with { BaseStation = null } };
        foreach (Link link in new[] { SampleLinks.Paper, SampleLinks.Planar, unknownBase })
        {
            foreach ((int count, double halfBandHz) in new[] { (1, 0), (5, 1e8), (11, 1e9), (3, 1e10) })
            {
                double[] offsetsHz = [.. Enumerable.Range(0, count).Select(_ => 1e7 + _random.Within(halfBandHz))];
                var source = new Bearing(_random.Within(0.8), _random.Within(0.5), 0.3 + _random.Within(0.25));
                ComplexMatrix weights = _random.ComplexMatrix(Pilots, link.Surface.Elements);
                var array = new ArrayResponse(
                    Wavefronts.OfSurface(link), [.. offsetsHz.Select(hz => 1 + (hz / link.Carrier.CenterHz))], 3);
                ComplexMatrix sums = _random.ComplexMatrix(Pilots, 4 * array.PartColumns);

                KernelSet.Of(width).Respond(array, source, weights, Pilots, withSlopes: true, sums);

                for (int part = 0; part < 4; part++)
                {
                    foreach ((int node, double hz) in offsetsHz.Index())
                    {
                        Complex[] terms = Terms(link, source, hz, part);
                        double error = RelativeError(weights, terms, sums, (part * array.PartColumns) + node);
                        Assert.InRange(error, 0, part == 0 ? 4e-3 : 0.03);
                    }
                }
            }
        }
    }

    // A fit may step to a point that cannot exist, and has to be able to step back.
    [Theory]
    [MemberData(nameof(Widths))]
    public void Compute_ForAnImpossibleSource_StaysFinite(Width width)
    {
        var array = new ArrayResponse(Wavefronts.OfSurface(SampleLinks.Paper), [0.99, 1, 1.01], slopes: 3);
        var sums = new ComplexMatrix(1, 4 * array.PartColumns);

        KernelSet.Of(width).Respond(array, new Bearing(-1e4, 2, -4), _random.ComplexMatrix(1, 128), 1, true, sums);

        Assert.All([.. sums.Re.Row(0), .. sums.Im.Row(0)], x => Assert.True(float.IsFinite(x)));
    }

    [Fact]
    public void Compute_OnAMatrixTooSmall_Throws()
    {
        var array = new ArrayResponse(Wavefronts.OfSurface(SampleLinks.Paper), [1], slopes: 1);

        Assert.ThrowsAny<ArgumentException>(
            () => array.Compute(default, new(2, 64), 2, true, new ComplexMatrix(2, 16)));
        Assert.ThrowsAny<ArgumentException>(
            () => array.Compute(default, new(2, 128), 2, true, new ComplexMatrix(1, 16)));
    }

    private static double RelativeError(ComplexMatrix weights, Complex[] terms, ComplexMatrix sums, int column)
    {
        Complex[] expected =
            [.. Enumerable.Range(0, Pilots).Select(p => Oracle.Sum(terms.Length, n => weights[p, n] * terms[n]))];
        double error = expected.Select((value, p) => (value - sums[p, column]).Power()).Sum();
        return Math.Sqrt(error / (expected.Sum(value => value.Power()) + 1e-20));
    }

    // The slopes are central differences of the exact distance by u, by the inverse range and by v.
    private static Complex[] Terms(Link link, Bearing at, double hz, int part)
    {
        const double Step = 1e-3;
        (int u, int inverseRange, int v) = (part == 1 ? 1 : 0, part == 2 ? 1 : 0, part == 3 ? 1 : 0);
        double Moved(int element, double step) => Oracle.BothLegsMetres(
            link.Surface,
            new(at.U + (step * u), at.V + (step * v), at.InverseRangePerMetre + (step * inverseRange)),
            element);
        return
        [
            .. Enumerable.Range(0, link.Surface.Elements).Select(n => Oracle.SurfaceTerm(link, at, n, hz)
                * (part == 0 ? 1 : (Moved(n, Step) - Moved(n, -Step)) / (2 * Step))),
        ];
    }
}
