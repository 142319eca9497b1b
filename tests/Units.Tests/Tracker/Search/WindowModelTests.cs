using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Tracker.Search;
using XlIrsRx.Units.Tests.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Search;

public sealed class WindowModelTests
{
    private const double DelayNs = 50;

    public static TheoryData<string> Names => ModelCase.Names;

    [Theory]
    [MemberData(nameof(Names))]
    public void Evaluate_OfTheTruePaths_LeavesNothingWhereverTheFociAre(string link)
    {
        (WindowCase scene, WindowModel model, PathState[] paths) = Load(link);
        double energy = model.Evaluate([]);

        // Foci are made where paths first are, so these leave the true ones most of a beam width from theirs.
        PathState[] beside = [.. paths];
        for (int l = 0; l < beside.Length; l++)
        {
            beside[l][Parameter.U] += 1.4 / Math.Max(10, scene.Scene.Layout.RadiansPer(Parameter.U));
            beside[l][Parameter.V] -= 1.4 / Math.Max(10, scene.Scene.Layout.RadiansPer(Parameter.V));
        }

        Assert.InRange(model.Evaluate(beside), 0, double.MaxValue);
        Assert.InRange(10 * Math.Log10(model.Evaluate(paths) / energy), -200, -50);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Linearise_OnAnyLink_GivesTheSlopeOfEveryParameter(string link)
    {
        (WindowCase scene, WindowModel model, PathState[] paths) = Load(link);
        PathLayout layout = scene.Scene.Layout;
        AlignedMatrix<double> normal = SquareBlock.Allocate((paths.Length * layout.Width) + 4);
        paths[0][Parameter.PhaseRadians] += 0.5;
        paths[1][Parameter.Amplitude] *= 0.5;

        double energy = model.Linearise(paths, normal);

        int size = paths.Length * layout.Width;
        for (int i = 0; i < size; i++)
        {
            double step = normal[i, i] > 0 ? 0.005 * Math.Sqrt(energy / normal[i, i]) : 1;
            double EnergyAt(double change)
            {
                PathState[] moved = [.. paths];
                moved[i / layout.Width][layout.Parameters[i % layout.Width]] += change;
                return model.Evaluate(moved);
            }

            Assert.Equal(EnergyAt(-step) - EnergyAt(step), 4 * step * normal[size, i], 1e-4 * energy);
        }
    }

    private static (WindowCase Scene, WindowModel Model, PathState[] Paths) Load(string link)
    {
        var scene = new WindowCase(new ModelCase(link));
        PathState[] paths = scene.PathsNear(DelayNs, 2);
        for (int frame = 0; frame < 3; frame++)
        {
            scene.Add(pilots: 3, noiseVariance: 0, paths);
        }

        scene.Window.Load(scene.TaskAt(DelayNs), []);
        var model =
            new WindowModel(scene.Scene.Layout, scene.Window, paths.Length) { Width = scene.Scene.Layout.Width };
        model.Reset();
        return (scene, model, scene.At(scene.Window.ReferenceSeconds, paths));
    }
}
