using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>
/// EM-FSBL: fast sparse Bayesian learning gives each gain a prior variance, and adds, re-estimates or deletes one
/// atom at a time by what that does to the frame's marginal likelihood.
/// </summary>
internal sealed class EmFsbl(Link link, int user) : EmEstimator(link, user)
{
    protected override bool TryAdd(SparseFit fit, PathState[] candidates)
    {
        (PathState atom, AtomEvidence evidence) = candidates
            .Select(atom => (atom, evidence: Posterior.OfCandidate(atom)))
            .DefaultIfEmpty()
            .MaxBy(each => each.evidence.Nats);
        if (evidence.Nats < AtomNats)
        {
            return false;
        }

        fit.Add(atom, evidence.BestVariance);
        return true;
    }

    protected override void Revise(SparseFit fit)
    {
        do
        {
            Posterior.Solve(fit);
            for (int atom = 0; atom < fit.Count; atom++)
            {
                fit.Variances[atom] = Posterior.OfMember(fit, atom).BestVariance;
                Posterior.Reweigh(fit);
            }
        }
        while (TryDropWeakest(fit, evidence => evidence.Nats));
    }
}
