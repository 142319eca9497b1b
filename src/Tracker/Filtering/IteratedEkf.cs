using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Filtering;

/// <summary>The iterated extended Kalman update of one cluster by one frame, in information form.</summary>
/// <remarks>
/// With prior mean m and covariance P, Gauss-Newton steps minimise
/// <c>energy(x) / noise + (x - m)^T P^-1 (x - m) / 2</c>, and the inverse of that cost's curvature is the new
/// covariance. The other clusters stay where the model has them. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class IteratedEkf
{
    private const int MaxSteps = 5;

    // A step has converged when the cost falls to within this of what the linear model promised.
    private const double ConvergedNats = 2;

    private readonly PathLayout _layout;
    private readonly FrameModel _model;
    private readonly ProcessNoise _noise;
    private readonly Cholesky _cholesky;
    private readonly PathSet _paths;
    private readonly PathSet _trial;
    private readonly AlignedMatrix<double> _information;
    private readonly (double Mean, double Precision)[] _reversion;
    private readonly double[] _offset;
    private readonly double[] _scores;
    private readonly double[] _gradient;
    private readonly double[] _step;
    private readonly int[] _testedRows;
    private readonly double[] _explained;
    private readonly int _firstCommonRow;
    private int _first;

    public IteratedEkf(PathLayout layout, FrameModel model, ProcessNoise noise, int maxPaths)
    {
        int size = maxPaths * layout.Width, padded = AlignedMatrix<double>.Padded(size);
        (_layout, _model, _noise) = (layout, model, noise);
        _cholesky = new Cholesky(size);
        (_paths, _trial) = (new PathSet(maxPaths), new PathSet(maxPaths));
        _reversion = new (double, double)[size];
        (_offset, _scores) = (new double[padded], new double[padded]);
        (_gradient, _step) = (new double[padded], new double[padded]);

        // Below P^-1 stand its products with a common step in phase and with one in delay.
        _firstCommonRow = padded;
        _information = new AlignedMatrix<double>(padded + Common.Length, size);
        int[] places = [.. noise.Adaptive.ToArray().Select(row => layout.PlaceOf(row.Parameter))];
        _testedRows =
        [
            .. Enumerable.Range(_firstCommonRow, Common.Length),
            .. Enumerable.Range(0, maxPaths).SelectMany(l => places.Select(place => (l * layout.Width) + place)),
        ];
        _explained = new double[_testedRows.Length];
    }

    /// <summary>The parameters in which the radio's clocks move all paths together.</summary>
    public static ReadOnlySpan<Parameter> Common => [Parameter.PhaseRadians, Parameter.DelayNs];

    /// <summary>The posterior mean so far. The model's residual is that of these paths.</summary>
    public ReadOnlySpan<PathState> Paths => _paths.All;

    private int Size => _paths.Count * _layout.Width;

    /// <summary>
    /// Turns to the cluster whose paths start at some place in the model, from where the model has them.
    /// </summary>
    public void Start(PathCluster prior, int first, double channelPower)
    {
        _first = first;
        _paths.SetTo(_model.Paths.Slice(first, prior.Count));
        _noise.WriteReversion(prior, channelPower, _reversion);
    }

    /// <summary>Goes back to the prior mean.</summary>
    public void Restart(PathCluster prior, Observation frame)
    {
        _paths.SetTo(prior.Paths.All);
        _model.Move(frame, _first, _paths.All);
    }

    /// <summary>Steps to the posterior mode. The prior may have been inflated since the last call.</summary>
    /// <returns>False if the numbers have broken down.</returns>
    public bool TrySolve(PathCluster prior, Observation frame, double noiseVariance)
    {
        if (!_cholesky.TryFactor(prior.Covariance, Size))
        {
            prior.LoadDiagonal();
            if (!_cholesky.TryFactor(prior.Covariance, Size))
            {
                return false;
            }
        }

        _cholesky.Invert(_information);
        for (int step = 0; step < MaxSteps; step++)
        {
            double cost = (_model.Linearise(frame, _first, _paths.Count) / noiseVariance) + PriorCost(prior, _paths);
            if (!double.IsFinite(cost) || !TryFindStep(noiseVariance, out double promise))
            {
                return false;
            }

            double reached = Advance(prior, frame, noiseVariance, cost);
            if (Math.Abs(cost - promise - reached) < ConvergedNats || reached >= cost)
            {
                break;
            }
        }

        WeighTestedRows();
        return true;
    }

    /// <summary>
    /// After a solve: the frame's evidence on a path's parameter of <see cref="ProcessNoise.Adaptive"/>.
    /// </summary>
    public Innovation InnovationOf(int path, int adaptive)
    {
        int tested = Common.Length + (path * _noise.Adaptive.Length) + adaptive, index = _testedRows[tested];
        return new Innovation(_scores[index], Math.Max(0, _information[index, index] - _explained[tested]));
    }

    /// <summary>After a solve: the same for a step of all paths together in one of <see cref="Common"/>.</summary>
    public Innovation CommonInnovation(int common)
    {
        (double score, double information) = (0, -_explained[common]);
        for (int i = _layout.PlaceOf(Common[common]); i >= 0 && i < Size; i += _layout.Width)
        {
            score += _scores[i];
            information += _information[_firstCommonRow + common, i];
        }

        return new Innovation(score, Math.Max(0, information));
    }

    /// <summary>
    /// After a solve: writes the posterior's covariance with a common step, over that step's prior variance.
    /// </summary>
    public void WriteCommonCovariance(int common, Span<double> covariance)
    {
        _information.Row(_firstCommonRow + common)[..Size].CopyTo(covariance);
        _cholesky.Solve(covariance);
    }

    /// <summary>After a solve: makes the posterior the cluster's state.</summary>
    public void Commit(PathCluster cluster)
    {
        _paths.All.CopyTo(cluster.Paths.All);
        _cholesky.Invert(cluster.Covariance);
        cluster.ClockPhaseVariance = 0;
    }

    private void WeighTestedRows()
    {
        for (int common = 0; common < Common.Length; common++)
        {
            _information.PaddedRow(_firstCommonRow + common).Clear();
            for (int i = _layout.PlaceOf(Common[common]); i >= 0 && i < Size; i += _layout.Width)
            {
                RowCombination.AddRow(_information, i, 1, _firstCommonRow + common, Size);
            }
        }

        int count = Common.Length + (_paths.Count * _noise.Adaptive.Length);
        _cholesky.WeighByInverse(_information, _testedRows.AsSpan(0, count), _explained);
    }

    // Also leaves P^-1 (x - m) in _scores. At the mode, that is the slope of the frame's likelihood by m.
    private double PriorCost(PathCluster prior, PathSet paths)
    {
        double reversion = 0;
        for (int l = 0, i = 0; l < paths.Count; l++)
        {
            ref readonly PathState path = ref paths[l], mean = ref prior.Paths[l];
            foreach (Parameter parameter in _layout.Parameters)
            {
                reversion += _reversion[i].Precision * (path[parameter] - _reversion[i].Mean).Squared();
                _offset[i++] = path[parameter] - mean[parameter];
            }
        }

        _scores.AsSpan(0, AlignedMatrix<double>.Padded(Size)).Clear();
        RowCombination.Add<double>(_offset.AsSpan(0, Size), _information, 0, 0, Size, _scores);
        return 0.5 * (TensorPrimitives.Dot<double>(_offset.AsSpan(0, Size), _scores.AsSpan(0, Size)) + reversion);
    }

    private bool TryFindStep(double noiseVariance, out double promise)
    {
        int size = Size;
        AlignedMatrix<double> curvature = _cholesky.Matrix;
        for (int i = 0; i < size; i++)
        {
            _information.Row(i)[..size].CopyTo(curvature.Row(i));
        }

        curvature.Row(size)[..size].Clear();
        _model.AddNormalTo(curvature, _paths.Count, _layout.Width, 2 / noiseVariance);
        TensorPrimitives.Subtract(curvature.Row(size)[..size], _scores.AsSpan(0, size), _gradient);
        for (int l = 0, i = 0; l < _paths.Count; l++)
        {
            foreach (Parameter parameter in _layout.Parameters)
            {
                curvature[i, i] += _reversion[i].Precision;
                _gradient[i] -= _reversion[i].Precision * (_paths[l][parameter] - _reversion[i].Mean);
                i++;
            }
        }

        promise = 0;
        if (!_cholesky.TryFactor(size))
        {
            return false;
        }

        _gradient.CopyTo(_step, 0);
        _cholesky.Solve(_step);
        promise = 0.5 * TensorPrimitives.Dot<double>(_gradient.AsSpan(0, size), _step.AsSpan(0, size));
        return true;
    }

    // Takes the step, or a part of it if the whole overshoots, and returns the cost reached.
    private double Advance(PathCluster prior, Observation frame, double noiseVariance, double cost)
    {
        for (double share = 1; share > 0.05; share /= 3)
        {
            _trial.SetTo(_paths.All);
            for (int l = 0; l < _trial.Count; l++)
            {
                ReadOnlySpan<double> step = _step.AsSpan(l * _layout.Width, _layout.Width);
                _layout.Step(ref _trial[l], step, share, straight: prior.HasUnknownPhase(l));
            }

            double reached = (_model.Move(frame, _first, _trial.All) / noiseVariance) + PriorCost(prior, _trial);
            if (reached < cost + 0.5)
            {
                _paths.SetTo(_trial.All);
                return reached;
            }
        }

        _model.Move(frame, _first, _paths.All);
        PriorCost(prior, _paths);
        return cost;
    }
}

/// <summary>What one frame says of a jump in a predicted parameter.</summary>
/// <param name="Score">The slope of the frame's log likelihood by that jump.</param>
/// <param name="Information">The variance of the score if the prediction's covariance is right.</param>
internal readonly record struct Innovation(double Score, double Information)
{
    /// <summary>The jump that would explain the frame best.</summary>
    public double Size => Information > 0 ? Score / Information : 0;

    /// <summary>The normalised innovation: chi-squared with one degree of freedom if there was no jump.</summary>
    public double Normalised => Score * Size;
}
