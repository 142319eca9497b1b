using System.Numerics;
using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>What a frame says of one atom's gain, given the other atoms.</summary>
/// <param name="Precision">Of that gain's likelihood: the sparsity factor s of fast sparse Bayesian learning.</param>
/// <param name="Gain">The most likely gain: q / s.</param>
internal readonly record struct AtomEvidence(double Precision, Complex Gain)
{
    /// <summary>The residual energy that the atom removes, over the noise's variance: <c>|q|^2 / s</c>.</summary>
    public double Snr => Precision * Gain.Power();

    /// <summary>The prior variance that gives the frame the highest marginal likelihood.</summary>
    public double BestVariance => Math.Max(Snr - 1, 1e-6) / Precision;

    /// <summary>How much the atom then adds to the logarithm of that likelihood.</summary>
    public double Nats => Snr > 1 ? Snr - 1 - Math.Log(Snr) : 0;
}

/// <summary>The linear part of the baselines' E-steps: the Gaussian posterior of fixed atoms' gains.</summary>
/// <remarks>With infinite prior variances it is least squares. One thread at a time.</remarks>
internal sealed class GainPosterior
{
    // Keeps two atoms that have run into each other from making the Gram matrix singular.
    private const double DiagonalLoading = 1e-5;

    private readonly FrameModel _model;
    private readonly Observation _silence;
    private readonly int _spareRow;

    // Whitened, each laid out [pilot][padded pilot subcarrier]: the atoms, one candidate, and the samples.
    private readonly ComplexMatrix _rows;
    private Matrix<Complex>? _gram;
    private Matrix<Complex>? _covariance;
    private Complex[] _matches = [];
    private Complex[] _mean = [];

    public GainPosterior(PathLayout layout, FrameModel model, int maxPaths)
    {
        _model = model;
        _silence = new Observation(layout.Link, layout.User);
        _spareRow = maxPaths;
        _rows = new ComplexMatrix(maxPaths + 2, _silence.Weights.Rows * _silence.Weights.Stride);
    }

    private int SamplesRow => _spareRow + 1;

    public void Load(Observation frame)
    {
        frame.CopyTo(_silence);
        _silence.Samples.ClearRows(frame.PilotCount);
        _rows.ClearRows(_rows.Rows);
        Whiten(frame.Samples, 1, SamplesRow);
    }

    /// <summary>Takes a fit's atoms, and sets its gains to their posterior means.</summary>
    public void Solve(SparseFit fit)
    {
        _matches = new Complex[fit.Count];
        for (int atom = 0; atom < fit.Count; atom++)
        {
            Tabulate(fit.Paths[atom], atom);
            _matches[atom] = Inner(atom, SamplesRow);
        }

        _gram = fit.Count == 0 ? null : Matrix<Complex>.Build.Dense(fit.Count, fit.Count, Inner);
        Reweigh(fit);
    }

    /// <summary>As <see cref="Solve"/>, when only the variances have changed since.</summary>
    public void Reweigh(SparseFit fit)
    {
        Matrix<Complex>? precision = _gram?.Clone();
        for (int atom = 0; atom < fit.Count; atom++)
        {
            precision![atom, atom] += (precision[atom, atom] * DiagonalLoading) + (1 / fit.Variances[atom]) + 1e-30;
        }

        _covariance = precision?.Inverse();
        _mean = _covariance?.Multiply(CreateVector.Dense(_matches)).ToArray() ?? [];
        for (int atom = 0; atom < fit.Count; atom++)
        {
            fit.Paths[atom].Gain = _mean[atom];
        }
    }

    /// <summary>Weighs an atom of the fit that was last solved, as though it were not in it.</summary>
    public AtomEvidence OfMember(SparseFit fit, int atom)
    {
        double variance = _covariance![atom, atom].Real;
        double precision = Math.Max((1 / variance) - (1 / fit.Variances[atom]), 1e-9 / variance);
        return new AtomEvidence(precision, _mean[atom] / (variance * precision));
    }

    /// <summary>Weighs an atom that could join that fit.</summary>
    public AtomEvidence OfCandidate(in PathState candidate)
    {
        Tabulate(candidate, _spareRow);
        Complex[] overlaps = [.. Enumerable.Range(0, _mean.Length).Select(atom => Inner(atom, _spareRow))];
        double energy = Inner(_spareRow, _spareRow).Real + 1e-30, explained = 0;
        Complex match = Inner(_spareRow, SamplesRow);
        for (int i = 0; i < overlaps.Length; i++)
        {
            match -= Complex.Conjugate(overlaps[i]) * _mean[i];
            for (int j = 0; j < overlaps.Length; j++)
            {
                explained += (Complex.Conjugate(overlaps[i]) * _covariance!.At(i, j) * overlaps[j]).Real;
            }
        }

        double precision = Math.Max(energy - explained, 100 * DiagonalLoading * energy);
        return new AtomEvidence(precision, match / precision);
    }

    private Complex Inner(int left, int right) => SplitComplex.Correlate(_rows, left, _rows, right);

    // What a path of unit gain leaves of silence is minus its response.
    private void Tabulate(PathState atom, int row)
    {
        atom.Gain = 1;
        _model.Evaluate(_silence, [atom]);
        Whiten(_model.Residual, -1, row);
    }

    private void Whiten(ComplexMatrix values, int sign, int row)
    {
        Span<float> weights = _silence.Weights.FirstRows(_silence.PilotCount);
        float scale = (float)(sign / Math.Sqrt(_silence.NoiseVariance));
        (AlignedMatrix<float>, AlignedMatrix<float>)[] parts = [(values.Re, _rows.Re), (values.Im, _rows.Im)];
        foreach ((AlignedMatrix<float> from, AlignedMatrix<float> to) in parts)
        {
            Span<float> part = to.Row(row)[..weights.Length];
            TensorPrimitives.Multiply(from.FirstRows(_silence.PilotCount), weights, part);
            TensorPrimitives.Multiply(part, scale, part);
        }
    }
}
