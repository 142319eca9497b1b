using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;
using Complex = System.Numerics.Complex;

namespace XlIrsRx.Units.Tests.Tracker.Model;

// The forecast takes beams for Gaussians, and 300 draws are good to about 0.2 dB.
public sealed class ErrorForecastTests
{
    private const double HalfSpanSeconds = 1e-4, ToleranceDb = 1;

    [Theory]
    [InlineData("linear, no squint")]
    [InlineData("planar, no squint")]
    [InlineData("single antenna")]
    [InlineData("direct paths")]
    public void Compute_ForPathsApart_GivesTheMeanErrorOfSampledChannels(string link)
    {
        var scene = new ModelCase(link);
        PathState[] paths = scene.Paths(3);
        int size = paths.Length * scene.Layout.Width;

        Check(scene, paths, CreateMatrix.Dense(size, size, (i, _) => scene.Random.Within(0.02) * Unit(scene, i)));
    }

    [Theory]
    [InlineData(nameof(Parameter.U))]
    [InlineData(nameof(Parameter.InverseRangePerMetre))]
    [InlineData(nameof(Parameter.UserCosine))]
    [InlineData(nameof(Parameter.DelayNs))]
    [InlineData(nameof(Parameter.DopplerHz))]
    public void Compute_ForAnErrorInOneParameter_GivesItsCost(string parameter)
    {
        var scene = new ModelCase("linear, no squint");
        int place = scene.Layout.PlaceOf(Enum.Parse<Parameter>(parameter)), size = scene.Layout.Width;
        Matrix<double> root = CreateMatrix.DenseDiagonal(size, size, i => i == place ? 0.1 * Unit(scene, i) : 0);

        Check(scene, scene.Paths(1), root);
    }

    // What one of two close paths gains the other loses, so the sum errs far less than either.
    [Theory]
    [InlineData(nameof(Parameter.U))]
    [InlineData(nameof(Parameter.DelayNs))]
    public void Compute_ForClosePaths_LetsTheirErrorsCancel(string parameter)
    {
        Parameter apart = Enum.Parse<Parameter>(parameter);
        var scene = new ModelCase("linear, no squint");
        PathState first = scene.Paths(1)[0], second = first;
        second[apart] += 0.6 / scene.Layout.RadiansPer(apart);
        int width = scene.Layout.Width;
        Matrix<double> half = CreateMatrix.Dense(width, width, (i, _) => scene.Random.Within(0.02) * Unit(scene, i));

        ErrorForecast forecast = Check(scene, [first, second], half.Stack(-half));

        Assert.Equal(1 - Overlap(Factors(scene, first), Factors(scene, second)).Power(), forecast.OwnShareOf(0), 0.05);
    }

    // The change of a parameter that costs about a path's whole power.
    private static double Unit(ModelCase scene, int index) => scene.Layout.Parameters[index % scene.Layout.Width] switch
    {
        Parameter.Amplitude => 0.02,
        Parameter.DopplerHz => 1 / (Math.Tau * HalfSpanSeconds),
        Parameter parameter => scene.Layout.RadiansPer(parameter) is > 0 and var radians ? 1 / radians : 1,
    };

    // The covariance is root * root^T.
    private static ErrorForecast Check(ModelCase scene, PathState[] paths, Matrix<double> root)
    {
        var cluster = new PathCluster(scene.Layout, paths.Length);
        Array.ForEach(paths, path => cluster.Add(path));
        foreach ((int i, int j, double value) in root.TransposeAndMultiply(root).EnumerateIndexed())
        {
            cluster.Covariance[i, j] = value;
        }

        var forecast = new ErrorForecast(scene.Layout, paths.Length);
        forecast.Compute(cluster, HalfSpanSeconds);

        double error = Enumerable.Range(0, 300).Average(_ => Energy(scene, paths, less: Sample(scene, paths, root)));
        Assert.Equal(10 * Math.Log10(error), 10 * Math.Log10(forecast.Error), ToleranceDb);
        Assert.Equal(10 * Math.Log10(Energy(scene, paths, less: [])), 10 * Math.Log10(forecast.Power), 0.2);
        return forecast;
    }

    private static PathState[] Sample(ModelCase scene, PathState[] mean, Matrix<double> root)
    {
        PathState[] paths = [.. mean];
        Vector<double> errors = root * CreateVector.Dense(root.ColumnCount, _ => Normal.Sample(scene.Random, 0, 1));
        foreach ((int i, double error) in errors.EnumerateIndexed())
        {
            paths[i / scene.Layout.Width][scene.Layout.Parameters[i % scene.Layout.Width]] += error;
        }

        return paths;
    }

    // The mean square of a difference of channels through the surface, over elements, antennas, band and time.
    private static double Energy(ModelCase scene, PathState[] paths, PathState[] less)
    {
        (Complex Gain, Vector<Complex>[] Factors)[] terms =
        [
            .. paths.Where(path => !path.Direct).Select(path => (path.Gain, Factors(scene, path))),
            .. less.Where(path => !path.Direct).Select(path => (-path.Gain, Factors(scene, path))),
        ];
        return terms.Sum(
            a => terms.Sum(b => (Complex.Conjugate(a.Gain) * b.Gain * Overlap(a.Factors, b.Factors)).Real));
    }

    private static Complex Overlap(Vector<Complex>[] first, Vector<Complex>[] second) =>
        first.Zip(second, (a, b) => a.ConjugateDotProduct(b) / a.Count).Aggregate(Complex.Multiply);

    private static Vector<Complex>[] Factors(ModelCase scene, PathState path)
    {
        (Link link, AntennaArray array) = (scene.Link, scene.Link.Users[0].Array);
        double middleHz = scene.FrequenciesHz.Average();
        return
        [
            CreateVector.Dense(link.Surface.Elements, n => Oracle.SurfaceTerm(link, path.Source, n)),
            CreateVector.Dense(array.Antennas, a => Oracle.AntennaTerm(link, array, path[Parameter.UserCosine], a)),
            CreateVector.DenseOfEnumerable(
                scene.FrequenciesHz.Select(hz => Oracle.Turn((middleHz - hz) * path[Parameter.DelayNs] / 1e9))),
            CreateVector.Dense(2, end => Oracle.Turn(((2 * end) - 1) * HalfSpanSeconds * path[Parameter.DopplerHz])),
        ];
    }
}
