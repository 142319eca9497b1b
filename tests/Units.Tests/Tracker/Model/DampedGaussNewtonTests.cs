using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Model;

public sealed class DampedGaussNewtonTests
{
    [Fact]
    public void Minimise_AlongRosenbrocksValley_ReachesItsMinimumWithoutAllocating()
    {
        var solver = new DampedGaussNewton(1e-3, Increase: 8, Decrease: 8) { MaxDamping = 1e9 };
        Rosenbrock first = new(), second = new();
        solver.Minimise(ref first, 24.2);

        long before = GC.GetAllocatedBytesForCurrentThread();
        double cost = solver.Minimise(ref second, 24.2);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.InRange(cost, 0, 1e-20);
        Assert.Equal(1, second.Point.X, 1e-9);
        Assert.Equal(1, second.Point.Y, 1e-9);
    }

    [Fact]
    public void Minimise_RaisesTheDampingAfterARejectionAndLowersItAfterAStep()
    {
        var solver = new DampedGaussNewton(1, Increase: 4, Decrease: 8)
        {
            MinDamping = 1,
            MinDampingAfterRejection = 16,
        };
        var script = new Script([new(10), TrialStep.Singular, new(double.NaN), new(9), new(7), new(6), new(5)]);

        Assert.Equal(5, solver.Minimise(ref script, 10));
        Assert.Equal([1, 16, 64, 256, 32, 4, 1], script.Dampings);
        Assert.Equal([1, 2, 1, 1], script.Decreases);
    }

    [Fact]
    public void Minimise_WhenNoStepMeetsArmijosCondition_EndsAtTheLargestDamping()
    {
        var solver = new DampedGaussNewton(1, Increase: 2, Decrease: 2) { MaxDamping = 4, ArmijoShare = 0.5 };
        var script = new Script([.. Enumerable.Repeat(new TrialStep(9, PredictedDecrease: 3), 9)]);

        Assert.Equal(10, solver.Minimise(ref script, 10));
        Assert.Equal([1, 2, 4], script.Dampings);
        Assert.Empty(script.Decreases);
    }

    [Fact]
    public void Minimise_WhenTheProblemHasConverged_KeepsItsLastStep()
    {
        var script = new Script([new(8), new(7.5), new(1)], tolerance: 1);

        Assert.Equal(7.5, new DampedGaussNewton(1, Increase: 2, Decrease: 2).Minimise(ref script, 10));
    }

    private readonly struct Script(TrialStep[] steps, double tolerance = 0) : IGaussNewtonProblem
    {
        public List<double> Dampings { get; } = [];

        public List<double> Decreases { get; } = [];

        public TrialStep? Try(double damping)
        {
            if (Dampings.Count == steps.Length)
            {
                return null;
            }

            Dampings.Add(damping);
            return steps[Dampings.Count - 1];
        }

        public bool Accept(double decrease)
        {
            Decreases.Add(decrease);
            return decrease >= tolerance;
        }
    }

    // The residuals are 10 (y - x^2) and 1 - x. The first undamped step raises the cost a hundredfold.
    private struct Rosenbrock() : IGaussNewtonProblem
    {
        private (double X, double Y) _trial;

        public (double X, double Y) Point { get; private set; } = (-1.2, 1);

        public TrialStep? Try(double damping)
        {
            (double x, double y) = Point;
            double xx = ((400 * x * x) + 1) * (1 + damping), xy = -200 * x, yy = 100 * (1 + damping);
            double slopeX = (200 * x * (y - (x * x))) + 1 - x, slopeY = -100 * (y - (x * x));
            double determinant = (xx * yy) - (xy * xy);
            x += ((yy * slopeX) - (xy * slopeY)) / determinant;
            y += ((xx * slopeY) - (xy * slopeX)) / determinant;
            _trial = (x, y);
            return new TrialStep((100 * Math.Pow(y - (x * x), 2)) + Math.Pow(1 - x, 2));
        }

        public bool Accept(double decrease)
        {
            Point = _trial;
            return true;
        }
    }
}
