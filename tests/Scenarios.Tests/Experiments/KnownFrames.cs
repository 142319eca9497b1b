using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Simulator.Scoring;
using XlIrsRx.Tracker;

namespace XlIrsRx.Scenarios.Tests.Experiments;

/// <summary>Frames from the simulator's radio, of three scatterers whose delays and directions are far apart.</summary>
internal static class KnownFrames
{
    public static Scene ThreePaths(double snrDb, int noiseSeed = 1, V1.LinkConfig? link = null)
    {
        link ??= SceneLinks.Narrowband();
        link.Timing.Pacing = V1.Pacing.LockStep;
        Route[] routes =
        [
            Route.Scatterer(new Point(4, 0, 11), 0.7),
            Route.Scatterer(new Point(-7, 0, 13), new Complex(0, 0.5)),
            Route.Scatterer(new Point(17, 0, 16), -0.5),
        ];

        // Slower than the link allows, so that f_d has to be found and is not at its limit.
        var user = new SceneUser(Trajectories.Straight(new Point(10, 0, 25), new Point(0, 0, -3.5)), routes);
        return new Scene(link, user) { SnrDb = snrDb, Seed = noiseSeed };
    }

    /// <summary>Plays frames with random beams to an estimator. The beams are the same for every scene.</summary>
    public static ChannelEstimate Play(Scene scene, IUserTracker estimator, int frames = 1)
    {
        Link link = scene.Link;
        var radio = new Transmitter(scene);
        using var receiver = new LinkSession(
            new LinkStages(link, new LinkTracker(link, _ => estimator), new ReceiverSettings { RandomBeams = true }));
        for (ulong frame = 0; frame < (ulong)frames; frame++)
        {
            receiver.Process(radio.Transmit(frame, receiver.Plan));
        }

        return estimator.Estimate;
    }

    /// <summary>Returns the paper's NMSE in a frame of 20 pilots, as a ratio.</summary>
    public static double Nmse(Scene scene, ChannelEstimate estimate, ulong frame = 0)
    {
        var scorer = new Scorer(scene);
        return Enumerable.Range(0, 20).Average(pilot => scorer.Nmse(estimate.Paths, frame, pilot * 40e-6));
    }
}
