using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

public sealed class WavefrontsTests : AtEveryWidth
{
    // Phases reach 64 turns on the longest surface, where one rounding of single precision is 2e-5 rad.
    private const double Tolerance = 2e-4;

    private static readonly Link[] Links =
    [
        SampleLinks.Paper,
        SampleLinks.Planar,
        SampleLinks.Planar with { Surface = SampleLinks.Planar.Surface with { BaseStation = null } },
    ];

    private readonly Random _random = new(1);

    [Theory]
    [MemberData(nameof(Widths))]
    public void AddBeam_OnAnySurface_AddsTheConjugateWavefront(Width width)
    {
        IEnumerable<Link> tails = Enumerable.Range(1, 33).Select(
            columns => SampleLinks.Paper with { Surface = SampleLinks.Paper.Surface with { Columns = columns } });
        foreach (Link link in Links.Concat(tails))
        {
            int elements = link.Surface.Elements;
            (Bearing source, var weight) = (Source(far: elements % 3 == 0), new Complex(0.6, -0.7));
            ComplexMatrix beams = _random.ComplexMatrix(2, elements), before = new(2, elements);
            beams.CopyRowsTo(before, 2);

            KernelSet.Of(width).AddBeam(Wavefronts.OfSurface(link), source, weight, beams, 1);

            for (int n = 0; n < beams.Re.Stride; n++)
            {
                Complex beam = n < elements ? weight * Complex.Conjugate(Oracle.SurfaceTerm(link, source, n)) : 0;
                Oracle.Near(before[1, n] + beam, beams[1, n], n < elements ? Tolerance : 0);
                Assert.Equal(before[0, n], beams[0, n]);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Tabulate_ForAnyCountOfSources_GivesTheirWavefronts(Width width)
    {
        for (int count = 1; count <= 36; count++)
        {
            (Link link, int first) = (Links[count % 3], _random.Next(20));
            (Bearing Source, double Hz)[] sources =
                [.. Enumerable.Range(0, count).Select(s => (Source(far: s % 5 == 4), _random.Within(1e8)))];
            var list = new SourceTable(count);
            Array.ForEach(sources, each => list.Add(each.Source, 1 + (each.Hz / link.Carrier.CenterHz)));
            var table = new ComplexMatrix(link.Surface.Elements - first, list.PaddedCount);

            KernelSet.Of(width).Tabulate(Wavefronts.OfSurface(link), list, first, table.Rows, table);

            for (int i = 0; i < table.Rows * count; i++)
            {
                (int row, int s) = Math.DivRem(i, count);
                Complex wavefront = Oracle.SurfaceTerm(link, sources[s].Source, first + row, sources[s].Hz);
                Oracle.Near(wavefront, table[row, s], Tolerance);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Tabulate_OnAntennas_GivesTheTermsOfU(Width width)
    {
        Link link = SampleLinks.Paper;
        for (int antennas = 1; antennas <= 17; antennas++)
        {
            var array = new AntennaArray(antennas, 0.9 * SampleLinks.HalfWave, 8);
            (double cosine, var list, var table) = (_random.Within(1), new SourceTable(1), new ComplexMatrix(17, 16));
            list.Add(new Bearing(cosine, 0, 0), 1 + (1e8 / link.Carrier.CenterHz));

            KernelSet.Of(width).Tabulate(Wavefronts.OfAntennas(link.Carrier, array), list, 0, antennas, table);

            for (int a = 0; a < antennas; a++)
            {
                Oracle.Near(Oracle.AntennaTerm(link, array, cosine, a, 1e8), table[a, 0], Tolerance);
            }
        }
    }

    // A fit may step to a point that cannot exist, and has to be able to step back.
    [Theory]
    [MemberData(nameof(Widths))]
    public void Tabulate_ForAnImpossibleSource_StaysFinite(Width width)
    {
        (var list, var table) = (new SourceTable(2), new ComplexMatrix(128, 16));
        list.Add(new Bearing(2, 0, 4));
        list.Add(new Bearing(-2, 2, -4));

        KernelSet.Of(width).Tabulate(Wavefronts.OfSurface(SampleLinks.Paper), list, 0, 128, table);

        Assert.All([.. table.Re.FirstRows(128), .. table.Im.FirstRows(128)], x => Assert.True(float.IsFinite(x)));
    }

    [Fact]
    public void EveryOperation_OnAMatrixTooSmall_Throws()
    {
        (Wavefronts surface, var list) = (Wavefronts.OfSurface(SampleLinks.Paper), new SourceTable(1));
        list.Add(default);

        Assert.ThrowsAny<ArgumentException>(() => surface.AddBeam(default, 1, new ComplexMatrix(1, 127), 0));
        Assert.ThrowsAny<ArgumentException>(() => surface.Tabulate(list, 0, 8, new ComplexMatrix(7, 16)));
        Assert.ThrowsAny<ArgumentException>(() => surface.Tabulate(list, 121, 8, new ComplexMatrix(8, 16)));
    }

    private Bearing Source(bool far) =>
        new(_random.Within(0.8), _random.Within(0.6), far ? 0 : 0.5 + _random.Within(0.45));
}
