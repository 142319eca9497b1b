using System.Numerics.Tensors;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>The likelihood near Stage I's estimate, averaged over mini-batches.</summary>
/// <remarks>
/// Each path has coordinates x along the rows of <see cref="FrameModel.Normal"/>, in which the log likelihood is
/// <c>(2 g^T x - x^T G x) / noise</c>. That is exact in the complex gain, down to a path's absence, and of first order
/// in the offsets, which stay within a small part of a cell. So a mini-batch enters through its means alone.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class PathLikelihood(Descent descent, int maxPaths)
{
    private readonly int _width = descent.Layout.SeenWidth;
    private readonly AlignedMatrix<double> _normal = descent.Model.Normal;
    private readonly double[] _magnitudes = new double[maxPaths];
    private readonly double[] _presence = new double[maxPaths];

    // The batch's mean coordinates if each path is present, and those with its absences counted in.
    private readonly double[] _present = new double[maxPaths * descent.Layout.SeenWidth];
    private readonly double[] _mean = new double[maxPaths * descent.Layout.SeenWidth];
    private int _size;

    /// <summary>Starts at the channel at which the descent has just linearised.</summary>
    public void Start(SparseChannel channel)
    {
        _size = channel.Count * _width;
        Array.Clear(_present);
        Array.Clear(_mean);
        for (int l = 0; l < channel.Count; l++)
        {
            (_magnitudes[l], _presence[l]) = (channel[l].State.Amplitude, 1);
        }
    }

    public void SetPresence(int path, double share)
    {
        _presence[path] = share;
        Mix(path);
    }

    /// <summary>Sets a path's mean gain, in a plane turned so that Stage I's gain is real.</summary>
    public void SetGain(int path, double re, double im)
    {
        (_present[path * _width], _present[(path * _width) + 1]) = (re - _magnitudes[path], im / _magnitudes[path]);
        Mix(path);
    }

    /// <summary>Moves the mean of an offset or of the Doppler.</summary>
    public void Shift(ReadOnlySpan<Term> terms, double change)
    {
        foreach (Term term in terms)
        {
            _present[term.Row] += term.Factor * change;
            _mean[term.Row] = _presence[term.Path] * _present[term.Row];
        }
    }

    /// <summary>
    /// Returns a present path's log likelihood as <c>Re re + Im im - Power |gain|^2</c> and a constant.
    /// </summary>
    public (double Re, double Im, double Power) OfGain(int path)
    {
        // The rows of a gain's two parts are orthogonal and, once scaled, of one length.
        int row = path * _width;
        double power = _normal[row, row], magnitude = _magnitudes[path];
        double re = Pull(path, row) + (power * (_present[row] + magnitude));
        double im = (Pull(path, row + 1) / magnitude) + (power * _present[row + 1] * magnitude);
        return (2 * re / descent.NoiseVariance, 2 * im / descent.NoiseVariance, power / descent.NoiseVariance);
    }

    /// <summary>Returns the log likelihood's slope in an offset at its mean, and minus its second derivative.</summary>
    /// <param name="givenPresent">The offset is one path's own, and means nothing without it.</param>
    public (double Slope, double Curvature) OfOffset(ReadOnlySpan<Term> terms, bool givenPresent)
    {
        double slope = 0, curvature = 0;
        foreach (Term term in terms)
        {
            double factor = term.Factor * (givenPresent ? 1 : _presence[term.Path]);
            slope += factor * Pull(term.Path, term.Row);
            foreach (Term other in terms)
            {
                curvature += factor * other.Factor * _normal[term.Row, other.Row]
                    * (other.Path == term.Path ? 1 : _presence[other.Path]);
            }
        }

        return (2 * slope / descent.NoiseVariance, 2 * curvature / descent.NoiseVariance);
    }

    /// <summary>Returns the log likelihood with a path at its means, less that without the path.</summary>
    public double OfPresence(int path)
    {
        int first = path * _width;
        double sum = 0;
        for (int row = first; row < first + _width; row++)
        {
            // With d the way from absent to present, this is 2 d^T (the pull where present) + d^T G d.
            double bend = _normal[row, first] * _magnitudes[path];
            bend += TensorPrimitives.Dot<double>(_normal.Row(row).Slice(first, _width), _present.AsSpan(first, _width));
            sum += (_present[row] + (row == first ? _magnitudes[path] : 0)) * ((2 * Pull(path, row)) + bend);
        }

        return sum / descent.NoiseVariance;
    }

    // One row of g - G x, with one path taken as present.
    private double Pull(int path, int row)
    {
        ReadOnlySpan<double> normal = _normal.Row(row);
        double pull = normal[_size] - TensorPrimitives.Dot(normal[.._size], _mean.AsSpan(0, _size));
        for (int i = path * _width; i < (path + 1) * _width; i++)
        {
            pull -= normal[i] * (_present[i] - _mean[i]);
        }

        return pull;
    }

    private void Mix(int path)
    {
        for (int i = path * _width; i < (path + 1) * _width; i++)
        {
            _mean[i] = _presence[path] * _present[i];
        }

        _mean[path * _width] -= (1 - _presence[path]) * _magnitudes[path];
    }
}
