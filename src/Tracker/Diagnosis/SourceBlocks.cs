using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Tracker.Search;

namespace XlIrsRx.Tracker.Diagnosis;

/// <summary>The gain S that a sample's patterns give a grid of sources, a block at a time.</summary>
/// <remarks>
/// With one antenna at the user, each frame's mean gain is removed, as it is from the samples.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class SourceBlocks
{
    /// <summary>How many sources a block has.</summary>
    public const int Block = 64;

    private const int ElementBlock = 128;

    private readonly SearchSize _size;
    private readonly Curvature _curvature;
    private readonly Wavefronts _surface;
    private readonly (int Us, int Vs, int Rings) _grid;
    private readonly double _maxPerMetre;
    private readonly bool _hasOneAntenna;
    private readonly SourceTable _sources = new(Block);
    private readonly ComplexMatrix _waves = new(ElementBlock, Block);

    public SourceBlocks(PathLayout layout, int maxPilots)
    {
        Link link = layout.Link;
        (_size, _curvature) = (new SearchSize(link, layout.User), new Curvature(layout));
        (_surface, _maxPerMetre) = (Wavefronts.OfSurface(link), layout.MaxInverseRangePerMetre);
        _hasOneAntenna = link.Users[layout.User].Array.Antennas == 1;
        _grid = (
            SearchAxis.Fine.Count(2 * _size.MaxU, layout.RadiansPer(Parameter.U)),
            SearchAxis.Fine.Count(2 * _size.MaxV, layout.RadiansPer(Parameter.V)),
            SearchAxis.Coarse.Count(_maxPerMetre, layout.RadiansPer(Parameter.InverseRangePerMetre)));
        Count = (int)Math.Min((double)_grid.Us * _grid.Vs * _grid.Rings, int.MaxValue);
        (Gains, ConjugateGains) = (new ComplexMatrix(maxPilots, Block), new ComplexMatrix(maxPilots, Block));
    }

    /// <summary>How many sources the grid has.</summary>
    public int Count { get; }

    /// <summary><c>[pilot][source]</c>.</summary>
    public ComplexMatrix Gains { get; }

    /// <summary>The same if the patterns were conjugated.</summary>
    public ComplexMatrix ConjugateGains { get; }

    /// <summary>Computes the block from a source on. One past the grid's end closes with a direct path.</summary>
    public void ComputeFrom(FrameSample sample, int first)
    {
        _sources.Clear();
        for (int i = 0; i < Block; i++)
        {
            AddSource(first + i, 0.5, 0.5, 0.5);
        }

        ComputeGains(sample, withDirect: Count - first < Block);
    }

    /// <summary>Computes a block of 4 x 4 x 4 sources that fill the cell of one of the grid's.</summary>
    public void ComputeWithin(FrameSample sample, int source)
    {
        _sources.Clear();
        for (int i = 0; i < Block; i++)
        {
            AddSource(source, Middle(i % 4), Middle(i / 4 % 4), Middle(i / 16));
        }

        ComputeGains(sample, withDirect: false);

        static double Middle(int quarter) => (quarter + 0.5) / 4;
    }

    private static void RemoveMeans(FrameSample sample, AlignedMatrix<float> gains)
    {
        Span<float> sum = stackalloc float[Block];
        int first = 0;
        foreach (Observation frame in sample.Frames)
        {
            sum.Clear();
            for (int row = first; row < first + frame.PilotCount; row++)
            {
                TensorPrimitives.Add(sum, gains.Row(row), sum);
            }

            for (int row = first; row < first + frame.PilotCount; row++)
            {
                TensorPrimitives.MultiplyAdd(sum, -1f / frame.PilotCount, gains.Row(row), gains.Row(row));
            }

            first += frame.PilotCount;
        }
    }

    // The shares say where in its cell the source lies, along each axis.
    private void AddSource(int source, double uShare, double vShare, double ringShare)
    {
        (int line, int column) = Math.DivRem(Math.Min(source, Count - 1), _grid.Us);
        (int ring, int row) = Math.DivRem(line, _grid.Vs);
        double u = double.Lerp(-_size.MaxU, _size.MaxU, (column + uShare) / _grid.Us);
        double v = double.Lerp(-_size.MaxV, _size.MaxV, (row + vShare) / _grid.Vs);
        double perMetre = _maxPerMetre * (ring + ringShare) / _grid.Rings;
        _sources.Add(_size.IsFolded ? _curvature.At(u, v, perMetre) : new Bearing(u, v, perMetre));
    }

    private void ComputeGains(FrameSample sample, bool withDirect)
    {
        for (int element = 0; element < _surface.Elements; element += ElementBlock)
        {
            int count = Math.Min(ElementBlock, _surface.Elements - element);
            _surface.Tabulate(_sources, element, count, _waves);
            AddGains(sample, element, count, Gains);
            TensorPrimitives.Negate(_waves.Im.FirstRows(count), _waves.Im.FirstRows(count));
            AddGains(sample, element, count, ConjugateGains);
        }

        Span<float> imaginary = ConjugateGains.Im.FirstRows(sample.PilotCount);
        TensorPrimitives.Negate(imaginary, imaginary);
        if (_hasOneAntenna)
        {
            RemoveMeans(sample, Gains.Re);
            RemoveMeans(sample, Gains.Im);
            RemoveMeans(sample, ConjugateGains.Re);
            RemoveMeans(sample, ConjugateGains.Im);
        }

        for (int pilot = 0; pilot < sample.PilotCount && withDirect; pilot++)
        {
            Gains[pilot, Block - 1] = ConjugateGains[pilot, Block - 1] = 1;
        }
    }

    private void AddGains(FrameSample sample, int element, int count, ComplexMatrix gains)
    {
        int first = 0;
        foreach (Observation frame in sample.Frames)
        {
            var patterns = new MatrixCorner(frame.Surface, 0, element);
            MatrixProduct.Multiply(
                patterns, _waves, new MatrixCorner(gains, first), frame.PilotCount, count, Block, element > 0);
            first += frame.PilotCount;
        }
    }
}
