using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Model;

public sealed class MotionTests
{
    private const int Paths = 3;

    public static TheoryData<string, double> Cases => new()
    {
        { "linear", 0.03 },
        { "planar", 0.03 },
        { "planar", -0.004 },
        { "single antenna", 0.001 },
        { "one subcarrier", 0.03 },
        { "standing still", 0.03 },
    };

    [Theory]
    [MemberData(nameof(Cases))]
    public void Advance_OnAnyLink_AppliesFAndWrapsThePhase(string link, double seconds)
    {
        var scene = new ModelCase(link);
        Parameter[] parameters = scene.Layout.Parameters.ToArray();
        PathState[] paths = scene.Paths(Paths);
        Vector<double> expected = Transition(scene, seconds)
            * CreateVector.DenseOfEnumerable(paths.SelectMany(path => parameters.Select(parameter => path[parameter])));

        new Motion(scene.Layout).Advance(paths, seconds);

        foreach ((int i, double value) in expected.EnumerateIndexed())
        {
            Parameter parameter = parameters[i % parameters.Length];
            double wrapped = parameter == Parameter.PhaseRadians ? Math.IEEERemainder(value, Math.Tau) : value;
            Assert.Equal(wrapped, paths[i / parameters.Length][parameter], 1e-10);
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void AdvanceCovariance_OnAnyLink_GivesFPFTransposed(string link, double seconds)
    {
        var scene = new ModelCase(link);
        var motion = new Motion(scene.Layout);

        Check(scene, Transition(scene, seconds), matrix => motion.AdvanceCovariance(matrix, Paths, seconds));
    }

    // A symmetric matrix M should become T M T^T.
    private static void Check(ModelCase scene, Matrix<double> transform, Action<AlignedMatrix<double>> act)
    {
        int size = transform.RowCount;
        AlignedMatrix<double> matrix = scene.Random.Matrix<double>(size + 9, size + 9);
        SquareBlock.MirrorLower(matrix, size);
        Matrix<double> expected = transform * matrix.Leading(size) * transform.Transpose();

        act(matrix);

        Assert.InRange((matrix.Leading(size) - expected).InfinityNorm(), 0, 1e-12);
    }

    private static Matrix<double> Transition(ModelCase scene, double dt)
    {
        PathLayout layout = scene.Layout;
        int size = Paths * layout.Width;
        double Entry(Parameter row, Parameter column) => (row, column) switch
        {
            (Parameter.PhaseRadians, Parameter.DopplerHz) => Math.Tau * dt,
            (Parameter.PhaseRadians, Parameter.DopplerHzPerSecond) => Math.Tau * dt * dt / 2,
            (Parameter.DelayNs, Parameter.DopplerHz) => -1e9 * dt / scene.Link.Carrier.CenterHz,
            _ => $"{column}" == $"{row}PerSecond" ? dt : 0,
        };
        return CreateMatrix.Dense(size, size, (i, j) => i == j ? 1
            : i / layout.Width != j / layout.Width ? 0
            : Entry(layout.Parameters[i % layout.Width], layout.Parameters[j % layout.Width]));
    }
}
