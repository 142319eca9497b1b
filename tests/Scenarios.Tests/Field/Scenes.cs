using System.Numerics;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Scenarios.Tests.Field;

/// <summary>Variations on the named scenes.</summary>
internal static class Scenes
{
    public static Scene Named(string name, int seed, Action<V1.LinkConfig>? change = null)
    {
        NamedScene named = NamedScene.Find(name);
        V1.LinkConfig link = named.Link();
        change?.Invoke(link);
        return named.Build(seed, link);
    }

    public static Scene Paper(int seed, Action<V1.LinkConfig>? change = null) =>
        Named(NamedScene.DefaultName, seed, change);

    public static Scene WithFaults(this Scene scene, Impairments faults) => scene with { Impairments = faults };

    public static Scene WithRoutes(this Scene scene, Func<Route, Route> change, int user = 0) =>
        scene.WithUser(user, old => old with { Routes = [.. old.Routes.Select(change)] });

    public static Scene WithMotion(this Scene scene, Func<Trajectory, Trajectory> change) =>
        scene.WithUser(0, old => old with { Trajectory = change(old.Trajectory) });

    /// <summary>
    /// The paper's link with a surface of these states, each a magnitude and then a phase in degrees.
    /// </summary>
    public static Scene WithStates(int seed, params double[] states) =>
        Paper(seed, link => link.Surface.States.AddRange(states.Chunk(2)
            .Select(state => Complex.FromPolarCoordinates(state[0], double.DegreesToRadians(state[1])))
            .Select(state => new V1.ComplexNumber { Re = state.Real, Im = state.Imaginary })));

    public static Scene WithPitch(int seed, double wavelengths) =>
        Paper(seed, link => link.Surface.ColumnPitchM = wavelengths * 299_792_458 / link.Carrier.CenterHz);

    public static Scene WithPhaseBits(int seed, uint bits) =>
        Paper(seed, link => link.BaseStation.Array.PhaseBits = link.Users[0].Array.PhaseBits = bits);

    /// <summary>The paper's link with int16 samples of this root-mean-square size under random beams.</summary>
    public static Scene WithCounts(int seed, double counts) => Named("clipping", seed)
        .WithFaults(new() { Scale = counts / 32768 * 4 * Math.Sqrt(128 * 16) });

    public static Scene WithDirectPath(int seed, double excessDb) =>
        new NamedScene("", SceneLinks.Direct, layout => [.. layout.Scatterers(), layout.Direct(excessDb)]).Build(seed);

    private static Scene WithUser(this Scene scene, int user, Func<SceneUser, SceneUser> change) =>
        scene with { Users = [.. scene.Users.Select((old, index) => index == user ? change(old) : old)] };
}
