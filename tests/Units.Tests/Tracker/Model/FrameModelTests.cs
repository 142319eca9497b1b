using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Model;

public sealed class FrameModelTests
{
    private const int MaxPaths = 9;

    private static readonly (Parameter Direction, Parameter Rate)[] Turns =
    [
        (Parameter.U, Parameter.UPerSecond),
        (Parameter.V, Parameter.VPerSecond),
        (Parameter.UserCosine, Parameter.UserCosinePerSecond),
    ];

    public static TheoryData<string> Links => ModelCase.Names;

    // One model takes frames of several shapes in turn, so whatever one of them leaves behind would show.
    [Theory]
    [MemberData(nameof(Links))]
    public void Evaluate_OnAnyLink_LeavesTheSamplesLessTheContractsFormula(string link)
    {
        var scene = new ModelCase(link);
        var model = new FrameModel(scene.Layout, MaxPaths);
        foreach ((int pilots, int count) in new[] { (20, MaxPaths), (1, 2), (7, 5), (3, 0) })
        {
            (Observation frame, PathState[] paths) = (scene.Frame(pilots), Unturning(scene.Paths(count)));
            Complex[] signal = scene.Samples(frame, paths);
            Complex[] expected = Less(ModelCase.Flat(frame, frame.Samples), signal);

            double energy = model.Evaluate(frame, paths);

            Complex[] residual = ModelCase.Flat(frame, model.Residual);
            Assert.InRange(Norm(Less(residual, expected)), 0, Tolerance(scene) * Norm(signal));
            Assert.Equal(1, energy / ModelCase.Dot(frame, residual, residual), 1e-5);
        }
    }

    [Theory]
    [InlineData("linear")]
    [InlineData("planar")]
    public void Evaluate_OfAPathThatTurns_MeetsItWhereItIsAtEachPilot(string link)
    {
        var scene = new ModelCase(link);
        var model = new FrameModel(scene.Layout, MaxPaths);
        (Observation frame, PathState path) = (scene.Frame(20), Unturning(scene.Paths(1))[0]);
        foreach ((Parameter direction, Parameter rate) in Turns)
        {
            path[rate] = scene.Layout.PlaceOf(direction) < 0 ? 0 : 100 / scene.Layout.RadiansPer(direction);
        }

        int band = scene.FrequenciesHz.Length;
        Complex[] signal = [.. Enumerable.Range(0, frame.PilotCount).SelectMany(pilot =>
        {
            PathState moved = path;
            double seconds = frame.PilotOffsetSeconds[pilot] - frame.CenterOffsetSeconds;
            Array.ForEach(Turns, turn => moved[turn.Direction] += path[turn.Rate] * seconds);
            return scene.Samples(frame, moved).Skip(pilot * band).Take(band);
        })];

        model.Evaluate(frame, [path]);

        Complex[] found = Less(ModelCase.Flat(frame, frame.Samples), ModelCase.Flat(frame, model.Residual));
        Assert.InRange(Norm(Less(scene.Samples(frame, path), signal)), 4 * Tolerance(scene) * Norm(signal), 1e9);
        Assert.InRange(Norm(Less(found, signal)), 0, Tolerance(scene) * Norm(signal));
    }

    // Thirteen pilots are more than one chunk of J on all but the shortest comb.
    [Theory]
    [MemberData(nameof(Links))]
    public void Linearise_OnAnyLink_MatchesDifferencesOfTheFormula(string link)
    {
        var scene = new ModelCase(link);
        var model = new FrameModel(scene.Layout, MaxPaths);
        (Observation frame, PathState[] paths) = (scene.Frame(13), Unturning(scene.Paths(3)));
        Complex[] residual = Less(ModelCase.Flat(frame, frame.Samples), scene.Samples(frame, paths));
        Parameter[] seen = scene.Layout.Parameters[..scene.Layout.SeenWidth].ToArray();
        Complex[][] columns =
            [.. paths.SelectMany(path => seen.Select(parameter => Slope(scene, frame, path, parameter))), residual];
        double[] lengths = [.. columns.Select(column => Math.Sqrt(ModelCase.Dot(frame, column, column)))];
        model.Linearise(scene.Frame(20), scene.Paths(MaxPaths));

        double energy = model.Linearise(frame, paths);

        // Derivatives weigh the arrays' ends most, where squint is interpolated worst.
        double tolerance = 2 * Tolerance(scene);
        Assert.Equal(1, energy / (lengths[^1] * lengths[^1]), tolerance);
        Assert.InRange(Norm(Less(ModelCase.Flat(frame, model.Residual), residual)), 0, tolerance * Norm(residual));
        for (int i = 0; i < columns.Length; i++)
        {
            for (int j = 0; j < columns.Length; j++)
            {
                double expected = ModelCase.Dot(frame, columns[i], columns[j]);
                Oracle.Near(expected, model.Normal[i, j], tolerance * lengths[i] * lengths[j]);
            }
        }
    }

    [Theory]
    [InlineData("linear", 1.5)]
    [InlineData("linear", 4)]
    [InlineData("comb off centre", 1.5)]
    [InlineData("long comb", 2)]
    [InlineData("direct paths", 0)]
    public void Linearise_OfADelayCluster_PullsAlikeOnFewerFrequencies(string link, double cells)
    {
        var scene = new ModelCase(link);
        var model = new FrameModel(scene.Layout, MaxPaths);
        (Observation frame, PathState[] paths) = (scene.Frame(20), scene.Paths(3));
        for (int l = 0; l < paths.Length; l++)
        {
            paths[l][Parameter.DelayNs] = 40 + (l * cells / 2 * scene.Layout.DelayCellNs);
        }

        int size = paths.Length * scene.Layout.SeenWidth;
        foreach (bool isEven in new[] { false, true })
        {
            for (int pilot = 0; pilot < frame.PilotCount && isEven; pilot++)
            {
                frame.Weights.Row(pilot).Fill(1 + (0.1f * pilot));
            }

            double energy = model.Linearise(frame, paths);
            double[,] exact = model.Normal.Leading(size + 1).ToArray();

            Assert.Equal(energy, model.Linearise(frame, 0, paths.Length));

            Assert.NotEqual(exact, model.Normal.Leading(size + 1).ToArray());
            for (int i = 0; i <= size; i++)
            {
                // Uneven weights, here as uneven as they can be, leave the curvature approximate.
                double tolerance = i == size ? 2e-3 : isEven ? 0.01 : 0.1;
                for (int j = 0; j <= i; j++)
                {
                    Oracle.Near(exact[i, j], model.Normal[i, j], tolerance * Math.Sqrt(exact[i, i] * exact[j, j]));
                }
            }
        }
    }

    [Fact]
    public void AddNormalTo_WiderPaths_SpreadsTheEquationsOverTheirSeenPlaces()
    {
        var scene = new ModelCase("planar");
        var model = new FrameModel(scene.Layout, MaxPaths);
        (int seen, int width) = (scene.Layout.SeenWidth, scene.Layout.Width);
        int size = (3 * width) + 1;
        AlignedMatrix<double> wide = scene.Random.Matrix<double>(size, size);
        double[,] expected = wide.Leading(wide.Rows).ToArray();
        int[] places = [.. Enumerable.Range(0, (3 * width) + 1).Where(place => place % width < seen)];
        model.Linearise(scene.Frame(6), scene.Paths(3));

        model.AddNormalTo(wide, paths: 3, width, factor: 0.5);

        foreach ((int i, int j, double value) in model.Normal.Leading(places.Length).EnumerateIndexed())
        {
            expected[places[i], places[j]] += 0.5 * value;
        }

        Assert.Equal(expected, wide.Leading(wide.Rows).ToArray());
    }

    // Single precision is good to -70 dB here. Interpolated squint has to stay under -46 dB.
    private static double Tolerance(ModelCase scene) => scene.Link.Propagation.NarrowbandArrays ? 3e-4 : 5e-3;

    private static PathState[] Unturning(PathState[] paths) => [.. paths.Select(path =>
    {
        Array.ForEach(Turns, turn => path[turn.Rate] = 0);
        return path;
    })];

    private static Complex[] Less(Complex[] first, Complex[] second) => [.. first.Zip(second, Complex.Subtract)];

    private static double Norm(Complex[] values) => Math.Sqrt(values.Sum(value => value.Magnitude * value.Magnitude));

    private static Complex[] Slope(ModelCase scene, Observation frame, PathState path, Parameter parameter)
    {
        const double Step = 1e-5;
        PathState above = path, below = path;
        above[parameter] += Step;
        below[parameter] -= Step;
        return [.. Less(scene.Samples(frame, above), scene.Samples(frame, below)).Select(rise => rise / (2 * Step))];
    }
}
