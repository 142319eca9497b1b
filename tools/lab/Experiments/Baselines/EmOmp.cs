using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>EM-OMP: the atom that best matches the residual joins, and least squares refits all gains.</summary>
internal sealed class EmOmp(Link link, int user) : EmEstimator(link, user)
{
    protected override bool TryAdd(SparseFit fit, PathState[] candidates)
    {
        // The scanner's order is already OMP's.
        if (candidates is not [var best, ..] || Posterior.OfCandidate(best).Snr < AtomNats)
        {
            return false;
        }

        fit.Add(best);
        return true;
    }

    protected override void Revise(SparseFit fit)
    {
        do
        {
            Posterior.Solve(fit);
        }
        while (TryDropWeakest(fit, evidence => evidence.Snr));
    }
}
