using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Beamforming;

/// <summary>Random patterns that light all directions evenly: chirps, each shifted at random.</summary>
/// <remarks>
/// Independent random phases are even only on average. Each such pattern leaves deep holes, so a path is really seen
/// by about a quarter of the pilots. A chirp has no holes. It shows each direction through one small part of the array,
/// and its shift says which part. A frame's shifts are spread over the whole array, in random order, which keeps
/// neighbouring paths apart. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class WideBeamPatterns
{
    private readonly SeededRandom _random;
    private readonly AlignedMatrix<float> _positions;
    private readonly float[] _turns;
    private readonly int[][] _strata;
    private int _next;

    /// <param name="period">After this many patterns, the shifts have covered the array.</param>
    public WideBeamPatterns(int columns, int rows, int period, SeededRandom random)
    {
        _random = random;
        _strata = [[.. Enumerable.Range(0, period)], [.. Enumerable.Range(0, period)]];
        _positions = new AlignedMatrix<float>(3, columns * rows);
        _turns = new float[_positions.Stride];
        for (int n = 0; n < columns * rows; n++)
        {
            (int row, int column) = Math.DivRem(n, columns);
            double x = column - ((columns - 1) / 2.0), y = row - ((rows - 1) / 2.0);
            (_positions[0, n], _positions[1, n]) = (column, row);
            _positions[2, n] = (float)(((x * x / columns) + (y * y / rows)) / 2);
        }
    }

    /// <summary>Writes the next pattern's weights to a matrix's first row.</summary>
    public void Next(ComplexMatrix pattern)
    {
        double commonTurns = _random.NextUniform();
        _positions.PaddedRow(2).CopyTo(_turns);
        for (int axis = 0; axis < _strata.Length; axis++)
        {
            // A shuffle, one draw at a time.
            int[] strata = _strata[axis];
            int drawn = _next + _random.NextBelow(strata.Length - _next);
            (strata[_next], strata[drawn]) = (strata[drawn], strata[_next]);
            float shift = (float)((strata[_next] + _random.NextUniform()) / strata.Length);
            TensorPrimitives.MultiplyAdd(_positions.PaddedRow(axis), shift, _turns, _turns);
        }

        Phasors.Ramp(_turns, 1, commonTurns, pattern, 0);
        _next = (_next + 1) % _strata[0].Length;
    }
}
