using System.Numerics.Tensors;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Combines a predicted belief with one frame by Gauss-Newton steps: an iterated Kalman update.</summary>
/// <remarks>
/// With prior mean m and covariance P, it minimises <c>energy(x) / noise + (x - m)^T P^-1 (x - m) / 2</c>, and the
/// inverse of that cost's curvature is the new covariance. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class FrameUpdate
{
    public const int MaxSteps = 6;

    /// <summary>A step has settled when the cost falls to within this of what the linear model promised.</summary>
    public const double SettledNats = 2;

    private readonly PathLayout _layout;
    private readonly FrameModel _model;
    private readonly Cholesky _cholesky;
    private readonly PathSet _trial;
    private readonly AlignedMatrix<double> _information;
    private readonly (double Mean, double Precision)[] _tethers;
    private readonly double[] _offset;
    private readonly double[] _pull;
    private readonly double[] _gradient;
    private readonly double[] _step;
    private readonly int[] _watchedPlaces;
    private readonly int[] _watched;
    private readonly double[] _explained;
    private bool _linearised;
    private bool _weighed;

    public FrameUpdate(PathLayout layout, FrameModel model, int maxPaths)
    {
        int size = maxPaths * layout.Width;
        (_layout, _model) = (layout, model);
        _cholesky = new Cholesky(size);
        _trial = new PathSet(maxPaths);
        Paths = new PathSet(maxPaths);
        _information = SquareBlock.Allocate(size);
        _watchedPlaces = [.. ProcessNoise.Watched.ToArray().Select(layout.PlaceOf).Where(place => place >= 0)];
        _watched =
            [.. Enumerable.Range(0, maxPaths).SelectMany(l => _watchedPlaces.Select(i => (l * layout.Width) + i))];
        _explained = new double[_watched.Length];
        _tethers = new (double, double)[size];
        int padded = AlignedMatrix<double>.Padded(size);
        (_offset, _pull, _gradient, _step) =
            (new double[padded], new double[padded], new double[padded], new double[padded]);
    }

    /// <summary>The posterior mean so far.</summary>
    public PathSet Paths { get; }

    /// <summary>The weighted energy that <see cref="Paths"/> leave; the model holds that residual.</summary>
    public double Energy { get; private set; }

    /// <summary>The noise that the last step assumed, with what the paths could not explain.</summary>
    public double EffectiveNoise { get; private set; }

    /// <summary>How much more than its mean the energy left above the noise is taken to mislead.</summary>
    public double Concentration { get; set; }

    /// <summary>How many steps the frame has taken.</summary>
    public int Steps { get; private set; }

    /// <summary>Whether the budget ended the last solve before it had settled.</summary>
    public bool WasCut { get; private set; }

    private int Size => Paths.Count * _layout.Width;

    /// <summary>Starts at the prior mean, and leaves its residual in the model.</summary>
    public void Start(ChannelBelief prior, Observation frame)
    {
        Paths.SetTo(prior.Paths.All);
        ProcessNoise.Tether(_layout, prior, _tethers);
        Energy = _model.Linearise(frame, Paths.All);
        (_linearised, Steps) = (true, 0);
    }

    /// <summary>Steps to the posterior mode. The prior may have been loosened since the last call.</summary>
    /// <returns>False if the numbers have broken down.</returns>
    public bool TrySolve(ChannelBelief prior, Observation frame, double noiseVariance, WorkBudget budget)
    {
        if (!_cholesky.TryFactor(prior.Covariance, Size))
        {
            return false;
        }

        _cholesky.Invert(_information);
        EffectiveNoise = noiseVariance;
        for (int step = 0; step < MaxSteps; step++)
        {
            if (!_linearised)
            {
                Energy = _model.Linearise(frame, Paths.All);
            }

            double priorCost = PriorCost(prior, Paths), cost = (Energy / EffectiveNoise) + priorCost;
            if (!TryFindStep(out double promise))
            {
                return false;
            }

            double reached = Advance(prior, frame, cost), noise = NoiseAfter(frame);
            (_linearised, Steps) = (false, Steps + 1);

            bool settled = Math.Abs(cost - promise - reached) < SettledNats || reached >= cost;
            bool noiseHolds = noise < 1.6 * EffectiveNoise && noise > EffectiveNoise / 1.6;
            bool done = (settled && noiseHolds) || step == MaxSteps - 1;
            WasCut = !done && budget.IsSpent;
            if (done || WasCut)
            {
                break;
            }

            EffectiveNoise = settled || noise < EffectiveNoise ? noise : EffectiveNoise;
        }

        _weighed = false;
        return double.IsFinite(Energy);
    }

    /// <summary>Returns the noise that suits the present residual.</summary>
    /// <remarks>
    /// What the paths leave above the noise is not spread evenly: it gathers at the delays of real paths, where it
    /// misleads more than its mean suggests.
    /// </remarks>
    public double NoiseAfter(Observation frame)
    {
        double samples = frame.SampleCount, noise = frame.NoiseVariance;
        double excess = (Energy / samples) - (noise * (1 + (1.5 / Math.Sqrt(samples))));
        return noise + (Concentration * Math.Max(0, excess));
    }

    /// <summary>
    /// After a solve: the slope of the frame's log likelihood by one watched parameter, and that slope's variance.
    /// Their ratio is the jump in that parameter alone that would explain the frame best.
    /// </summary>
    public (double Score, double Information) Evidence(int index)
    {
        if (!_weighed)
        {
            _cholesky.WeighByInverse(_information, _watched.AsSpan(0, Paths.Count * _watchedPlaces.Length), _explained);
            _weighed = true;
        }

        return (_pull[index], Math.Max(0, _information[index, index] - _explained[_watched.IndexOf(index)]));
    }

    /// <summary>After a solve: makes the posterior the belief.</summary>
    public void Commit(ChannelBelief belief)
    {
        Paths.All.CopyTo(belief.Paths.All);
        _cholesky.Invert(belief.Covariance);
    }

    // Also leaves P^-1 (x - m) in _pull.
    private double PriorCost(ChannelBelief prior, PathSet paths)
    {
        double tethered = 0;
        for (int l = 0, i = 0; l < paths.Count; l++)
        {
            foreach (Parameter parameter in _layout.Parameters)
            {
                double stretch = paths[l][parameter] - _tethers[i].Mean;
                tethered += _tethers[i].Precision * stretch * stretch;
                _offset[i++] = paths[l][parameter] - prior.Paths[l][parameter];
            }
        }

        _pull.AsSpan(0, AlignedMatrix<double>.Padded(Size)).Clear();
        if (_offset.AsSpan(0, Size).ContainsAnyExcept(0))
        {
            RowCombination.Add(_offset.AsSpan(0, Size), _information, 0, 0, Size, _pull);
        }

        return 0.5 * (TensorPrimitives.Dot<double>(_offset.AsSpan(0, Size), _pull.AsSpan(0, Size)) + tethered);
    }

    private bool TryFindStep(out double promise)
    {
        int size = Size;
        AlignedMatrix<double> curvature = _cholesky.Matrix;
        for (int i = 0; i < size; i++)
        {
            _information.Row(i)[..size].CopyTo(curvature.Row(i));
        }

        curvature.Row(size)[..size].Clear();
        _model.AddNormalTo(curvature, Paths.Count, _layout.Width, 2 / EffectiveNoise);
        TensorPrimitives.Subtract(curvature.Row(size)[..size], _pull.AsSpan(0, size), _gradient);
        for (int l = 0, i = 0; l < Paths.Count; l++)
        {
            foreach (Parameter parameter in _layout.Parameters)
            {
                curvature[i, i] += _tethers[i].Precision;
                _gradient[i] -= _tethers[i].Precision * (Paths[l][parameter] - _tethers[i].Mean);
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

    // Takes the step, or a part of it if the whole overshoots, and returns the cost reached. _pull follows.
    private double Advance(ChannelBelief prior, Observation frame, double cost)
    {
        for (double share = 1; share > 0.05; share /= 3)
        {
            _trial.SetTo(Paths.All);
            for (int l = 0; l < Paths.Count; l++)
            {
                bool loose = prior.HasLooseGain(l);
                _layout.Step(ref _trial[l], _step.AsSpan(l * _layout.Width, _layout.Width), share, straight: loose);
            }

            double energy = _model.Evaluate(frame, _trial.All);
            double reached = (energy / EffectiveNoise) + PriorCost(prior, _trial);
            if (reached < cost + 0.5)
            {
                Paths.SetTo(_trial.All);
                Energy = energy;
                return reached;
            }
        }

        Energy = _model.Evaluate(frame, Paths.All);
        PriorCost(prior, Paths);
        return cost;
    }
}
