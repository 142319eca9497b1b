extern alias product;

using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using XlIrsRx.Core;
using Original = product::XlIrsRx.Tracker.FrameUpdate;

namespace XlIrsRx.Tracker;

/// <summary>The plain version's iterated Kalman update: the product's steps and stopping rule, on MathNet.</summary>
/// <remarks>It ignores the budget, and MathNet throws where the product would report a breakdown.</remarks>
internal sealed class FrameUpdate(PathLayout layout, FrameModel model, int maxPaths)
{
    private readonly PathSet _trial = new(maxPaths);
    private readonly (double Mean, double Precision)[] _tethers = new (double, double)[maxPaths * layout.Width];
    private (double Energy, Matrix<double> Gram, Vector<double> Slope)? _linearised;
    private (Matrix<double> Information, Matrix<double> Covariance, Vector<double> Pull) _solved;

    public PathSet Paths { get; } = new(maxPaths);

    public double Energy { get; private set; }

    public double EffectiveNoise { get; private set; }

    public double Concentration { get; set; }

    public int Steps { get; private set; }

    public bool WasCut { get; }

    public void Start(ChannelBelief prior, Observation frame)
    {
        Paths.SetTo(prior.Paths.All);
        ProcessNoise.Tether(layout, prior, _tethers);
        (_linearised, Steps) = (model.Linearise(frame, Paths.All), 0);
    }

    public bool TrySolve(ChannelBelief prior, Observation frame, double noiseVariance, WorkBudget _)
    {
        Matrix<double> identity = CreateMatrix.DenseIdentity<double>(prior.Size);
        Matrix<double> information =
            CreateMatrix.Dense(prior.Size, prior.Size, (i, j) => prior.Covariance[j, i]).Cholesky().Solve(identity);
        EffectiveNoise = noiseVariance;
        for (int taken = 1; ; taken++)
        {
            (Cholesky<double> curvature, bool settled) = Step(prior, information, frame);
            double noise = NoiseAfter(frame);
            if ((settled && Math.Abs(Math.Log(noise / EffectiveNoise)) < Math.Log(1.6)) || taken == Original.MaxSteps)
            {
                _solved = (information, curvature.Solve(identity), information * Offset(prior, Paths));
                return double.IsFinite(Energy);
            }

            EffectiveNoise = settled ? noise : Math.Min(noise, EffectiveNoise);
        }
    }

    public double NoiseAfter(Observation frame)
    {
        double expected = frame.NoiseVariance * (1 + (1.5 / Math.Sqrt(frame.SampleCount)));
        return frame.NoiseVariance + (Concentration * Math.Max(0, (Energy / frame.SampleCount) - expected));
    }

    public (double Score, double Information) Evidence(int index)
    {
        Vector<double> column = _solved.Information.Column(index);
        return (_solved.Pull[index], Math.Max(0, column[index] - (column * _solved.Covariance * column)));
    }

    public void Commit(ChannelBelief belief)
    {
        belief.Paths.SetTo(Paths.All);
        for (int i = 0; i < belief.Size; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                belief.Covariance[i, j] = belief.Covariance[j, i] = _solved.Covariance.At(j, i);
            }
        }
    }

    private (Cholesky<double> Curvature, bool Settled) Step(
        ChannelBelief prior, Matrix<double> information, Observation frame)
    {
        (Energy, Matrix<double> gram, Vector<double> slope) = _linearised ?? model.Linearise(frame, Paths.All);
        (_linearised, Steps) = (null, Steps + 1);
        Vector<double> offset = Offset(prior, Paths), gradient = -(information * offset);
        (Vector<double> stretch, Vector<double> stiffness) = Tethers(Paths);
        double cost = (Energy / EffectiveNoise) - (offset * gradient / 2) + TetherCost(Paths);
        gradient -= stretch.PointwiseMultiply(stiffness);

        // One frame sees only the first of each path's parameters.
        int[] places = [.. Enumerable.Range(0, prior.Size).Where(i => i % layout.Width < layout.SeenWidth)];
        Matrix<double> curvature = information + CreateMatrix.DiagonalOfDiagonalVector(stiffness);
        for (int j = 0; j < places.Length; j++)
        {
            gradient[places[j]] += 2 / EffectiveNoise * slope[j];
            for (int i = 0; i < places.Length; i++)
            {
                curvature[places[i], places[j]] += 2 / EffectiveNoise * gram.At(i, j);
            }
        }

        Cholesky<double> factor = curvature.Cholesky();
        Vector<double> step = factor.Solve(gradient);
        double reached = SearchLine(prior, information, frame, step.ToArray(), cost);
        return (factor, reached >= cost || Math.Abs(cost - (gradient * step / 2) - reached) < Original.SettledNats);
    }

    private double SearchLine(
        ChannelBelief prior, Matrix<double> information, Observation frame, double[] step, double cost)
    {
        foreach (double share in (ReadOnlySpan<double>)[1, 1 / 3.0, 1 / 9.0])
        {
            _trial.SetTo(Paths.All);
            foreach ((int l, double[] part) in step.Chunk(layout.Width).Index())
            {
                layout.Step(ref _trial[l], part, share, prior.HasLooseGain(l));
            }

            Vector<double> offset = Offset(prior, _trial);
            Energy = model.Evaluate(frame, _trial.All);
            double reached = (Energy / EffectiveNoise) + (offset * information * offset / 2) + TetherCost(_trial);
            if (reached < cost + 0.5)
            {
                Paths.SetTo(_trial.All);
                return reached;
            }
        }

        Energy = model.Evaluate(frame, Paths.All);
        return cost;
    }

    private (Vector<double> Stretch, Vector<double> Stiffness) Tethers(PathSet paths) =>
    (
        CreateVector.Dense(
            paths.Count * layout.Width,
            i => paths[i / layout.Width][layout.Parameters[i % layout.Width]] - _tethers[i].Mean),
        CreateVector.Dense(paths.Count * layout.Width, i => _tethers[i].Precision));

    private double TetherCost(PathSet paths)
    {
        (Vector<double> stretch, Vector<double> stiffness) = Tethers(paths);
        return stretch * stretch.PointwiseMultiply(stiffness) / 2;
    }

    private Vector<double> Offset(ChannelBelief prior, PathSet paths) => CreateVector.Dense(prior.Size, i =>
    {
        Parameter parameter = layout.Parameters[i % layout.Width];
        return paths[i / layout.Width][parameter] - prior.Paths[i / layout.Width][parameter];
    });
}
