using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Simulator.Scoring;

namespace XlIrsRx.Simulator;

/// <summary>A scene, played to a receiver in closed loop and in lock step, once for each seed.</summary>
/// <remarks>Every receiver that runs in one experiment meets the same channels.</remarks>
public sealed record Experiment
{
    // Finding the best beams costs more than the rest of a frame, and neighbouring frames lose much the same.
    private const int BeamStrideFrames = 5;

    /// <summary>One of <see cref="SimulatedRadio.SceneNames"/>. By default <c>wideband</c>.</summary>
    public string Scene { get; init; } = NamedScene.DefaultName;

    /// <summary>The link to play the scene on; null for the scene's own.</summary>
    public Link? Link { get; init; }

    /// <summary>Per pilot subcarrier after combining, under random surface and user beams. By default 10.</summary>
    public double SnrDb { get; init; } = Scenes.Scene.DefaultSnrDb;

    /// <summary>Each draws other scatterers and noise. By default 1 to 5.</summary>
    public IReadOnlyList<int> Seeds { get; init; } = [1, 2, 3, 4, 5];

    /// <summary>How many frames of each seed are played before the scoring starts. By default 20.</summary>
    public int SettlingFrames { get; init; } = 20;

    /// <summary>How many frames of each seed are scored. By default 100.</summary>
    public int Frames { get; init; } = 100;

    /// <summary>Plays the seeds one after another on the caller's thread, each to a new session.</summary>
    /// <param name="options">The receiver. By default, the default profile.</param>
    /// <param name="cancellation">Stops the run between two frames.</param>
    /// <exception cref="InputException">A property is invalid. The message names it.</exception>
    /// <exception cref="PluginException">A replaced part failed.</exception>
    public Score Run(ReceiverOptions? options = null, CancellationToken cancellation = default)
    {
        Field.Count($"the number of {nameof(Seeds)}", Field.Required(nameof(Seeds), Seeds).Count, 1, int.MaxValue);
        Field.Count(nameof(SettlingFrames), SettlingFrames, 0, int.MaxValue);
        Field.Count(nameof(Frames), Frames, 1, int.MaxValue);
        ScoreTally[] seeds = [.. Seeds.Select(seed => Play(seed, options, cancellation))];
        return ScoreTally.Of(seeds).ToScore() with { BySeed = [.. seeds.Select(tally => tally.ToScore())] };
    }

    private ScoreTally Play(int seed, ReceiverOptions? options, CancellationToken cancellation)
    {
        var radio = new SimulatedRadio(Scene, seed, SnrDb, Link);
        using var session = new LinkSession(radio.Link, options);
        var tally = new ScoreTally();
        for (long scored = -SettlingFrames; scored < Frames; scored++)
        {
            cancellation.ThrowIfCancellationRequested();
            V1.FrameReport? report = session.Process(radio.Transmit(session.Plan)).Report;
            for (int user = 0; scored >= 0 && user < radio.Link.Users.Count; user++)
            {
                tally.AddFrame(
                    report is null ? double.NaN : radio.NmseDb(report, user),
                    isLocked: report?.Estimates[user].State == V1.LockState.Locked,
                    radio.Applied!.Pilots.Count);
                if (scored % BeamStrideFrames == 0)
                {
                    tally.AddBeams(radio.BeamLossDb(radio.Applied, user, (ulong)(SettlingFrames + scored)));
                }
            }
        }

        return tally;
    }
}
