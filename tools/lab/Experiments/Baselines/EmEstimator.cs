using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>What EM-OMP and EM-FSBL share: an E-step that chooses atoms, and an M-step that moves them.</summary>
/// <remarks>
/// The paper gives neither in detail. Here an M-step follows every new atom, so that none is spent on another's
/// off-grid error. The first atoms are chosen amid the others' interference, so further rounds drop each in turn and
/// let the E-step choose again. The constants are ours, chosen on seeds from 1000 up.
/// </remarks>
internal abstract class EmEstimator : FrameEstimator
{
    /// <summary>What an atom has to gain to be kept: a little over what the grid's best gains on noise.</summary>
    protected const double AtomNats = 16;

    private const int MaxPaths = 12;
    private const int Candidates = 8;
    private const int StepsPerAtom = 5;
    private const int FinalSteps = 40;
    private const int MaxRounds = 2;

    /// <summary>With fewer pilots, wrong atoms fit as well as true ones, and choosing again gains little.</summary>
    private const int MinPilotsForRounds = 10;

    private readonly FrameModel _model;
    private readonly AtomScanner _scanner;
    private readonly OffGridFitter _fitter;

    protected EmEstimator(Link link, int user)
        : base(link, user)
    {
        _model = new FrameModel(Layout, MaxPaths);
        _scanner = new AtomScanner(Layout);
        _fitter = new OffGridFitter(Layout, _model, MaxPaths);
        Posterior = new GainPosterior(Layout, _model, MaxPaths);
    }

    protected GainPosterior Posterior { get; }

    /// <summary>Adds the best of the candidates to the solved fit, or returns false if none is worth it.</summary>
    protected abstract bool TryAdd(SparseFit fit, PathState[] candidates);

    /// <summary>Solves for the gains, and drops the atoms that are no longer worth keeping.</summary>
    protected abstract void Revise(SparseFit fit);

    /// <summary>Drops the solved fit's weakest atom if it is worth less than its price, and says so.</summary>
    protected bool TryDropWeakest(SparseFit fit, Func<AtomEvidence, double> worth)
    {
        (double nats, int atom) = Enumerable.Range(0, fit.Count)
            .Select(atom => (worth(Posterior.OfMember(fit, atom)), atom))
            .DefaultIfEmpty((AtomNats, 0))
            .Min();
        if (nats < AtomNats)
        {
            fit.RemoveAt(atom);
        }

        return nats < AtomNats;
    }

    protected override void Answer(Observation frame)
    {
        _scanner.Load(frame);
        Posterior.Load(frame);
        PricedFit best = _scanner.ShiftsHz(frame)
            .Select(shiftHz => Grow(frame, new SparseFit { ShiftHz = shiftHz }, barred: null))
            .MinBy(each => each.Nats);
        double natsBefore = double.PositiveInfinity;
        int rounds = frame.PilotCount < MinPilotsForRounds ? 0 : MaxRounds;
        for (int round = 0; round < rounds && best.Nats < natsBefore; round++)
        {
            natsBefore = best.Nats;
            best = ChooseAgain(frame, best, wholeDelays: false);
            best = ChooseAgain(frame, best, wholeDelays: true);
        }

        _fitter.Refine(frame, best.Fit, FinalSteps);
        Revise(best.Fit);
        foreach (PathState path in best.Fit.Paths)
        {
            Estimate.Add(Layout.ToChannelPath(path, frame.CenterOffsetSeconds, frame.GainScale, probability: 1));
        }
    }

    // Drops each atom in turn, alone or with all that share its delay, and keeps what grows back if that is better.
    private PricedFit ChooseAgain(Observation frame, PricedFit best, bool wholeDelays)
    {
        for (int atom = best.Fit.Count - 1; atom >= 0; atom = Math.Min(atom, best.Fit.Count) - 1)
        {
            SparseFit rest = best.Fit.Clone();
            PathState dropped = rest.Paths[atom];
            for (int other = rest.Count - 1; other >= 0; other--)
            {
                if (other == atom || (wholeDelays && AreNear(rest.Paths[other], dropped, Parameter.DelayNs)))
                {
                    rest.RemoveAt(other);
                }
            }

            _fitter.Refine(frame, rest, StepsPerAtom);
            PricedFit grown = Grow(frame, rest, barred: dropped);
            best = grown.Nats < best.Nats - 1 ? grown : best;
        }

        return best;
    }

    // Adds atoms while they are worth it. The first may not be the barred one, or the same fit would grow back.
    private PricedFit Grow(Observation frame, SparseFit fit, PathState? barred)
    {
        Revise(fit);
        for (int added = 0; added < 2 * MaxPaths && fit.Count < MaxPaths; added++, barred = null)
        {
            _model.Evaluate(frame, fit.Paths);
            if (!TryAdd(fit, [.. _scanner.Best(_model.Residual, fit.ShiftHz, Candidates).Where(IsAllowed)]))
            {
                break;
            }

            Posterior.Solve(fit);
            _fitter.Refine(frame, fit, StepsPerAtom);
            Revise(fit);
        }

        return new PricedFit(fit, _fitter.Refine(frame, fit, StepsPerAtom) + (AtomNats * fit.Count));

        bool IsAllowed(PathState atom) =>
            barred is not { } other || !AreNear(atom, other, Parameter.DelayNs, Parameter.U, Parameter.UserCosine);
    }

    private bool AreNear(PathState first, PathState second, params Parameter[] parameters) =>
        parameters.All(parameter => Layout.CellsApart(first, second, parameter) < 1);

    /// <param name="Nats">The M-step's cost, with the atoms' price.</param>
    private readonly record struct PricedFit(SparseFit Fit, double Nats);
}
