using BenchmarkDotNet.Attributes;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Experiments.Bench;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Units.Tests;
using XlIrsRx.Units.Tests.Core.Kernels;

namespace XlIrsRx.Benchmarks;

/// <summary>The kernels at each vector width, at the sizes of a tracking frame on the paper's link.</summary>
public class KernelBenchmarks
{
    private const int Pilots = 6, Elements = 64, Columns = 96, Unknowns = 57, Samples = 384, Size = 88;
    private const int TileDepth = 32;

    private static readonly Random Random = new(1);

    private readonly ComplexMatrix _beams = Random.ComplexMatrix(Pilots, Elements);
    private readonly ComplexMatrix _wavefronts = Random.ComplexMatrix(Elements, Columns);
    private readonly ComplexMatrix _sums = new(Pilots, Columns);
    private readonly AlignedMatrix<float> _jacobian =
        Random.Matrix<float>(Unknowns + GramProduct.SpareRows, Samples + 16);
    private readonly AlignedMatrix<double> _square = Random.Matrix<double>(Size, Size);
    private readonly double[] _weights = Random.Matrix<double>(1, Size).Row(0).ToArray();
    private readonly AlignedMatrix<double> _sum = new(1, Size);
    private readonly AlignedMatrix<double> _tile = new(TileProduct.Side, TileProduct.Side);
    private readonly ComplexMatrix _ramp = new(1, Samples + 16);
    private readonly Wavefronts _surface = Wavefronts.OfSurface(NamedScene.Find("wideband").Build(seed: 1).Link);
    private readonly SourceTable _sources = Sources(Columns / 3);
    private KernelSet _kernels = KernelSet.Of(Width.Native);

    public static IEnumerable<Width> Widths =>
        Enum.GetValues<Width>().Where(width => width != Width.Bits512 || VectorWidth.IsWide);

    [ParamsSource(nameof(Widths))]
    public Width Width { get; set; }

    [GlobalSetup]
    public void ChooseWidth() => _kernels = KernelSet.Of(Width);

    [Benchmark]
    [Work(MultiplyAddPeak.MultiplyAdds)]
    public float Peak() => Width switch
    {
        Width.Bits512 => MultiplyAddPeak.Run<WideLanes<float>>(0.5f),
        Width.Native => MultiplyAddPeak.Run<NativeLanes<float>>(0.5f),
        _ => MultiplyAddPeak.Run<NarrowLanes<float>>(0.5f),
    };

    [Benchmark]
    [Work(4 * Pilots * Elements * Columns)]
    public void Correlations() => _kernels.Multiply(_beams, _wavefronts, _sums, Pilots, Elements, Columns, add: false);

    [Benchmark]
    [Work(Unknowns * (Unknowns + 1) / 2 * Samples)]
    public void Gram() => _kernels.AddGram(_jacobian, Unknowns, Samples, _square);

    [Benchmark]
    [Work(Size * Size, InDouble = true)]
    public void RowsInDouble() => _kernels.AddRows(_weights, _square, 0, 0, Size, _sum.Row(0));

    /// <summary>A factorisation's sums run over a third of its size on average.</summary>
    [Benchmark]
    [Work(TileProduct.Side * TileProduct.Side * TileDepth, InDouble = true)]
    public void TileInDouble() => _kernels.MultiplyTile(
        new Strip(_square), new Strip(_square, 0, TileProduct.Side), TileDepth, new Strip(_tile), subtract: false);

    [Benchmark(OperationsPerInvoke = Samples + 16)]
    public void OnePhasor() => _kernels.Ramp(_jacobian.PaddedRow(0), 3.7, 0.2, _ramp, 0);

    /// <summary>One element's response to one source.</summary>
    [Benchmark(OperationsPerInvoke = Elements * Columns / 3)]
    public void OneResponse() => _kernels.Tabulate(_surface, _sources, 0, Elements, _wavefronts);

    private static SourceTable Sources(int count)
    {
        var sources = new SourceTable(count);
        while (sources.Count < count)
        {
            sources.Add(new Bearing(Random.Within(0.8), 0, 0.1), 1 + Random.Within(0.003));
        }

        return sources;
    }
}
