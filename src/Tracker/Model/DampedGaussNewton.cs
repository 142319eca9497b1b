namespace XlIrsRx.Tracker.Model;

/// <summary>A nonlinear least-squares problem, which solves its own normal equations and says when to stop.</summary>
internal interface IGaussNewtonProblem
{
    /// <summary>Tries a damped step from the last accepted point, or returns null to end the descent there.</summary>
    TrialStep? Try(double damping);

    /// <summary>Moves to the point last tried, and returns whether the descent goes on.</summary>
    /// <param name="decrease">By how much the step lowered the cost.</param>
    bool Accept(double decrease);
}

/// <summary>The cost at the end of a step, and the decrease that the cost's gradient predicts along it.</summary>
internal readonly record struct TrialStep(double Cost, double PredictedDecrease = 0)
{
    /// <summary>The normal equations had no solution, so they need more damping.</summary>
    public static TrialStep Singular => new(double.PositiveInfinity);
}

/// <summary>Gauss-Newton descent that damps a step more until it lowers the cost, and the next one less.</summary>
/// <remarks>
/// A problem that adds the damping to the diagonal of its normal equations gets the Levenberg-Marquardt method. One
/// that divides its step by the damping gets a backtracking line search. The solver keeps no state between calls and
/// allocates nothing.
/// </remarks>
/// <param name="InitialDamping">The damping of the first step.</param>
/// <param name="Increase">A rejected step multiplies the damping by this.</param>
/// <param name="Decrease">An accepted step divides the damping by this.</param>
internal sealed record DampedGaussNewton(double InitialDamping, double Increase, double Decrease)
{
    /// <summary>No step is damped less than this.</summary>
    public double MinDamping { get; init; }

    /// <summary>A step that follows a rejected one is damped by at least this.</summary>
    public double MinDampingAfterRejection { get; init; }

    /// <summary>The descent ends when a step would need more damping than this.</summary>
    public double MaxDamping { get; init; } = double.PositiveInfinity;

    /// <summary>The share of its predicted decrease that a step has to achieve (Armijo's condition).</summary>
    public double ArmijoShare { get; init; }

    /// <summary>Descends from a point of the given cost, and returns the cost of the last accepted point.</summary>
    public double Minimise<TProblem>(ref TProblem problem, double cost)
        where TProblem : struct, IGaussNewtonProblem
    {
        double damping = InitialDamping;
        while (damping <= MaxDamping && problem.Try(damping) is { } step)
        {
            // A cost that is not a number fails both comparisons.
            if (!(step.Cost < cost && step.Cost <= cost - (ArmijoShare * step.PredictedDecrease)))
            {
                damping = Math.Max(Increase * damping, MinDampingAfterRejection);
                continue;
            }

            bool goesOn = problem.Accept(cost - step.Cost);
            (cost, damping) = (step.Cost, Math.Max(damping / Decrease, MinDamping));
            if (!goesOn)
            {
                break;
            }
        }

        return cost;
    }
}
