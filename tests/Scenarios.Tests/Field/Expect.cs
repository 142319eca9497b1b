using XlIrsRx.Experiments.Limits;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Scenarios.Tests.Field;

/// <summary>
/// What a link that works looks like. Every bound on an error lies 4 dB or more above what is measured, since another
/// processor's rounding sends a closed loop down another road.
/// </summary>
internal static class Expect
{
    /// <summary>The seed of the tests that need just one.</summary>
    public const int Seed = 2;

    public const int SettlingFrames = 15;

    /// <summary>Returns a run that has had time to acquire.</summary>
    public static SceneRun Settled(Scene scene) => new SceneRun(scene).After(SettlingFrames);

    public static void Tracks(Scene scene, double nmseDb) => Tracks(Settled(scene), nmseDb);

    /// <summary>The next frames are locked and this good, and the data beams are near the best.</summary>
    public static Stretch Tracks(SceneRun run, double nmseDb, int frames = 10, double beamLossDb = 1)
    {
        Stretch stretch = run.Score(frames);
        Locked(stretch, nmseDb);
        AtMost(beamLossDb, run.ScoreBeams().LossDb);
        return stretch;
    }

    public static void Locked(Stretch stretch, double nmseDb)
    {
        AtMost(nmseDb, stretch.MedianNmseDb);
        Assert.InRange(stretch.LockedShare, 0.8, 1);
        AtMost(0.05, stretch.FalseLockShare);
    }

    public static void AtMost(double bound, double value) => Assert.InRange(value, double.NegativeInfinity, bound);
}
