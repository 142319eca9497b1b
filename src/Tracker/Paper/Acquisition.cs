using XlIrsRx.Core;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>Algorithm 1 of arXiv 2511.18752 for the estimation phase, cut into short steps.</summary>
/// <remarks>
/// T-OMP-SS gives the first support. A pursuit that started from nothing would only find that one again, so each later
/// iteration takes out some atoms that share a delay, lets ETJM-OMP pick anew, and keeps the better fit.
/// Then Modules A and B take turns. One thread at a time, which need not be the frame loop's.
/// </remarks>
internal sealed class Acquisition
{
    // The probabilities of passing over a match for the next best.
    private const double FirstPickDoubt = 0.4;
    private const double LaterPickDoubt = 0.1;

    private const double NearDelayCells = 2;

    /// <summary>In nats: a fit that is less better than this is the same fit.</summary>
    private const double RealGain = 2;

    /// <summary>
    /// What a fit to a single frame is expected to miss. About half are wrong, and look no different.
    /// </summary>
    private const double SingleFrameDoubt = 0.1;

    private readonly PathLayout _layout;
    private readonly PaperSettings _settings;
    private readonly Estimator _estimator;
    private readonly SupportPrior _moduleB;
    private readonly Observation _samples;
    private readonly SparseChannel _best;
    private readonly SparseChannel _trial;
    private readonly double[] _priors;
    private readonly double[] _logEvidence;
    private Phase _phase;
    private double _bestCost;
    private int _iteration;
    private int _lastGain;
    private int _round;
    private bool _isFirstPick;

    public Acquisition(PathLayout layout, PathGrid grid, PaperSettings settings, PaperHooks? hooks)
    {
        int paths = settings.StageOne.MaxPaths;
        (_layout, _settings) = (layout, settings);
        _estimator = new Estimator(layout, grid, settings, hooks, acquiring: true);
        _moduleB = new SupportPrior(grid, settings.ModuleB, paths);
        _samples = new Observation(layout.Link, layout.User);
        (_best, _trial, Result) = (new SparseChannel(paths), new SparseChannel(paths), new SparseChannel(paths));
        (_priors, _logEvidence) = (new double[paths], new double[paths]);
    }

    private enum Phase
    {
        Finished,
        Tabulating,
        Refitting,
        Growing,
        Pruning,
        Inferring,
    }

    /// <summary>How many frames are being searched.</summary>
    public int Frames { get; private set; }

    /// <summary>The posterior, once the steps have ended.</summary>
    public SparseChannel Result { get; }

    /// <summary>The posterior's squared error over the channel's power.</summary>
    public double ExpectedError { get; private set; }

    /// <summary>The share of the channel that the result may have missed.</summary>
    public double UnexplainedShare { get; private set; } = 1;

    /// <param name="seed">Paths to start from. Their priors are forgotten.</param>
    public void Start(RecentFrames frames, SparseChannel seed)
    {
        Frames = frames.Join(_samples);
        _estimator.Descent.Load(_samples, Frames);
        seed.CopyTo(_trial);
        _trial.TurnTo(_samples.CenterSeconds);
        (_trial.ExpectedDopplerHz, _trial.RmsMagnitude) = (null, _estimator.RmsMagnitude());
        foreach (ref Atom atom in _trial.Atoms)
        {
            atom = new Atom { State = atom.State, Probability = 1 };
        }

        _trial.CopyTo(_best);
        _estimator.Pursuit.Tables.Start(_samples);
        (_phase, _iteration, _lastGain, _round, _bestCost) = (Phase.Tabulating, 0, 0, 0, double.PositiveInfinity);
    }

    /// <summary>Does a little more, and returns false when the result is ready.</summary>
    public bool Step()
    {
        Pursuit pursuit = _estimator.Pursuit;
        _phase = _phase switch
        {
            Phase.Tabulating => pursuit.Tables.Step() ? Phase.Tabulating : Phase.Refitting,
            Phase.Refitting => Refit(),
            Phase.Growing => TryGrow() ? Phase.Growing : Phase.Pruning,
            Phase.Pruning => pursuit.TryDrop(_trial) ? Phase.Pruning : EndIteration(),
            Phase.Inferring => TakeTurboRound(),
            _ => Phase.Finished,
        };
        return _phase != Phase.Finished;
    }

    private Phase Refit()
    {
        _estimator.Pursuit.Refit(_trial);
        _isFirstPick = true;
        return Phase.Growing;
    }

    private bool TryGrow()
    {
        // The best match has often been tried before, and is often wrong where paths fall into one delay.
        int rank = 0;
        while (_iteration > 0 && _estimator.Random.NextUniform() < (_isFirstPick ? FirstPickDoubt : LaterPickDoubt))
        {
            rank++;
        }

        _isFirstPick = false;
        return _estimator.Pursuit.TryAdd(_trial, _iteration == 0 ? null : _best, rank);
    }

    private Phase EndIteration()
    {
        double cost = _estimator.Pursuit.Cost;
        _iteration++;
        if (cost < _bestCost)
        {
            _lastGain = cost < _bestCost - RealGain ? _iteration : _lastGain;
            _bestCost = cost;
            _trial.CopyTo(_best);
        }

        _estimator.Report(stage: 1, _best, _iteration);
        StageOneSettings limits = _settings.StageOne;
        if (_best.Count == 0 || _iteration >= limits.Iterations
            || (_iteration - _lastGain) * Frames >= limits.Patience)
        {
            Array.Clear(_logEvidence);
            return Phase.Inferring;
        }

        _best.CopyTo(_trial);
        TakeOutAtoms();
        return Phase.Refitting;
    }

    private void TakeOutAtoms()
    {
        // The second iteration starts afresh, in case the Doppler was wrong.
        SeededRandom random = _estimator.Random;
        int pivot = random.NextBelow(_trial.Count);
        PathState center = _trial[pivot].State;
        double share = random.NextUniform() < 0.5 ? 1 : 0.5;
        for (int l = _trial.Count - 1; l >= 0; l--)
        {
            bool near = _layout.CellsApart(_trial[l].State, center, Parameter.DelayNs) < NearDelayCells;
            if (_iteration == 1 || l == pivot || (near && random.NextUniform() < share))
            {
                _trial.RemoveAt(l);
            }
        }
    }

    // Each module hears only what the other adds: Module A's evidence is its posterior odds over the prior that it had.
    private Phase TakeTurboRound()
    {
        _moduleB.Combine(_best.Paths(), _logEvidence, _priors);
        _best.CopyTo(Result);
        for (int l = 0; l < Result.Count; l++)
        {
            Result[l].Probability = _priors[l] = Math.Max(_priors[l], 1e-30);
        }

        if (!_estimator.StageTwo.TryRun(Result, withOffsets: true, WorkBudget.Unlimited))
        {
            Result.Clear();
            return Phase.Finished;
        }

        for (int l = 0; l < Result.Count; l++)
        {
            // The floor on the weights hides how sure Module A is.
            _logEvidence[l] = Result[l].Probability > 0.999
                ? double.PositiveInfinity
                : Scalars.LogOdds(Result[l].Probability) - Scalars.LogOdds(_priors[l]);
        }

        if (++_round < _settings.TurboRounds)
        {
            return Phase.Inferring;
        }

        ExpectedError = _estimator.ExpectedError(Result);
        Estimator.RemoveDead(Result);
        _estimator.Profile.Measure(Result);
        UnexplainedShare = Math.Max(_estimator.Profile.UnexplainedShare, Frames == 1 ? SingleFrameDoubt : 0);
        return Phase.Finished;
    }
}
