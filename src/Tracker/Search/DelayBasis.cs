using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>A few orthonormal vectors over the subcarriers that span all paths near one delay.</summary>
/// <remarks>
/// A search works on each pilot's few coordinates in place of its subcarriers. Data and model are projected alike, so
/// nothing is biased by what the vectors leave out. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class DelayBasis
{
    public const int MaxCount = 6;

    private const double SpacingCells = 0.7;

    // A ramp that the earlier ones span but for this share of its energy adds nothing.
    private const double MinNewShare = 1e-3;

    private readonly PathLayout _layout;
    private readonly AlignedMatrix<float> _squint;
    private readonly float[] _frequenciesGhz;
    private readonly float[] _taper;
    private readonly ComplexMatrix _vectors;
    private readonly ComplexMatrix _conjugates;
    private readonly ComplexMatrix _ramps;

    public DelayBasis(PathLayout layout)
    {
        _layout = layout;
        _squint = new SquintBasis(layout.Link, layout.User).Weights;
        _frequenciesGhz = layout.PaddedFrequenciesGhz();
        _taper = new float[_frequenciesGhz.Length];
        _vectors = new ComplexMatrix(MaxCount, layout.Subcarriers);
        _conjugates = new ComplexMatrix(layout.Subcarriers, MaxCount);
        _ramps = new ComplexMatrix(2 * _squint.Rows, layout.Subcarriers);
    }

    public int Count { get; private set; }

    /// <summary>Each subcarrier's weight, as all pilots roughly share it. Its squares sum to 1.</summary>
    public ReadOnlySpan<float> Taper => _taper;

    /// <param name="squaredWeights">Of each subcarrier, in any scale, padded with zeros.</param>
    public void Center(double delayNs, ReadOnlySpan<float> squaredWeights)
    {
        TensorPrimitives.Divide(squaredWeights, TensorPrimitives.Sum(squaredWeights), _taper);
        TensorPrimitives.Sqrt(_taper, _taper);
        Count = 0;
        int wanted = _layout.PlaceOf(Parameter.DelayNs) < 0 ? 1 : MaxCount;
        for (int i = 0; i < wanted; i++)
        {
            double offsetNs = (i - ((wanted - 1) / 2.0)) * SpacingCells * _layout.DelayCellNs;
            WriteRamp(delayNs + offsetNs, _vectors, Count);
            Count += TryOrthonormalise(Count) ? 1 : 0;
        }

        for (int m = 0; m < _layout.Subcarriers; m++)
        {
            for (int k = 0; k < MaxCount; k++)
            {
                _conjugates[m, k] = k < Count ? Complex.Conjugate(_vectors[k, m]) : 0;
            }
        }
    }

    /// <summary>Writes the coordinates of some rows of weighted samples, <c>[row][vector]</c>.</summary>
    public void Project(ComplexMatrix weighted, int rows, ComplexMatrix coordinates) =>
        MatrixProduct.Multiply(weighted, _conjugates, coordinates, rows, _layout.Subcarriers, MaxCount);

    /// <summary>Writes the coordinates of a path without squint to the first row.</summary>
    public void ProjectRamp(double delayNs, ComplexMatrix coordinates)
    {
        WriteRamp(delayNs, _ramps, 0);
        Project(_ramps, 1, coordinates);
    }

    /// <summary>
    /// Writes the coordinates of each squint node's part in a path, and in the rows below their derivatives by the
    /// delay.
    /// </summary>
    public void ProjectPath(double delayNs, ComplexMatrix coordinates)
    {
        int nodes = _squint.Rows;
        WriteRamp(delayNs, _ramps, 0);
        ReadOnlySpan<float> rampRe = _ramps.Re.PaddedRow(0), rampIm = _ramps.Im.PaddedRow(0);
        for (int q = nodes - 1; q >= 0; q--)
        {
            ReadOnlySpan<float> shares = _squint.PaddedRow(q);
            for (int m = 0; m < shares.Length; m += Vector<float>.Count)
            {
                Vector<float> share =
                    new(shares[m..]), radiansPerNs = new Vector<float>(_frequenciesGhz, m) * MathF.Tau;
                Vector<float> re = new Vector<float>(rampRe[m..]) * share, im = new Vector<float>(rampIm[m..]) * share;
                re.CopyTo(_ramps.Re.PaddedRow(q)[m..]);
                im.CopyTo(_ramps.Im.PaddedRow(q)[m..]);
                (im * radiansPerNs).CopyTo(_ramps.Re.PaddedRow(nodes + q)[m..]);
                (-re * radiansPerNs).CopyTo(_ramps.Im.PaddedRow(nodes + q)[m..]);
            }
        }

        Project(_ramps, 2 * nodes, coordinates);
    }

    private void WriteRamp(double delayNs, ComplexMatrix ramps, int row)
    {
        Phasors.Ramp(_frequenciesGhz, -delayNs, 0, ramps, row);
        TensorPrimitives.Multiply(ramps.Re.PaddedRow(row), _taper, ramps.Re.PaddedRow(row));
        TensorPrimitives.Multiply(ramps.Im.PaddedRow(row), _taper, ramps.Im.PaddedRow(row));
    }

    // One step of Gram-Schmidt.
    private bool TryOrthonormalise(int row)
    {
        for (int earlier = 0; earlier < row; earlier++)
        {
            Complex overlap = SplitComplex.Correlate(_vectors, earlier, _vectors, row);
            for (int m = 0; m < _layout.Subcarriers; m++)
            {
                _vectors[row, m] -= overlap * _vectors[earlier, m];
            }
        }

        double energy = SplitComplex.Energy(_vectors, row);
        TensorPrimitives.Divide(_vectors.Re.Row(row), (float)Math.Sqrt(energy + 1e-30), _vectors.Re.Row(row));
        TensorPrimitives.Divide(_vectors.Im.Row(row), (float)Math.Sqrt(energy + 1e-30), _vectors.Im.Row(row));
        return energy > MinNewShare;
    }
}
