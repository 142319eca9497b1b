using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Simulator.Scoring;
using XlIrsRx.Tracker;

namespace XlIrsRx.Experiments.Limits;

/// <summary>Plays a scene to the default profile in lock step, a stretch at a time, and scores every user.</summary>
/// <remarks>It all runs on the caller's thread.</remarks>
internal sealed class SceneRun
{
    private Transmitter _radio;
    private Scorer[] _scorers;

    /// <param name="makeUser">Makes each user's tracker, in place of the default one.</param>
    public SceneRun(Scene scene, Func<Link, int, IUserTracker>? makeUser = null)
    {
        V1.LinkConfig config = scene.ToConfig();
        (config.Seed, config.Timing.Pacing) = ((ulong)scene.Seed, V1.Pacing.LockStep);
        Link = config.ToLink();
        ReceiverSettings settings = ReceiverSettings.Default;
        Tracker = makeUser is null ? settings.MakeTracker(Link) : new LinkTracker(Link, user => makeUser(Link, user));
        Receiver = new LinkSession(new LinkStages(Link, Tracker, settings));
        (_radio, _scorers) = (new Transmitter(scene), Scorer.ForEachUser(scene));
    }

    /// <summary>The link as the receiver has it.</summary>
    public Link Link { get; }

    public LinkTracker Tracker { get; }

    public LinkSession Receiver { get; }

    /// <summary>The notices so far, oldest first.</summary>
    public List<V1.Notice> Notices { get; } = [];

    /// <summary>The scene's next frame. Adding to it leaves a gap.</summary>
    public ulong Frame { get; set; }

    /// <summary>What the radio's counter shows in the scene's frame 0.</summary>
    public ulong FirstFrameNumber { get; init; }

    /// <summary>Sees each frame's pilots on their way to the receiver.</summary>
    public Action<V1.PilotBatch>? Sent { get; init; }

    /// <summary>Goes on in another scene on the same link, as when hardware fails.</summary>
    public void SwitchTo(Scene scene) => (_radio, _scorers) = (new Transmitter(scene), Scorer.ForEachUser(scene));

    /// <summary>Plays some frames without scoring them.</summary>
    public SceneRun After(int frames)
    {
        for (int i = 0; i < frames; i++)
        {
            Step();
        }

        return this;
    }

    /// <summary>Plays some frames, and returns the first user's scores.</summary>
    public Stretch Score(int frames) => ScoreAll(frames)[0];

    /// <summary>Plays some frames, and returns each user's scores.</summary>
    public Stretch[] ScoreAll(int frames)
    {
        Stretch[] stretches = [.. _scorers.Select(_ => new Stretch())];
        for (int i = 0; i < frames; i++)
        {
            V1.FrameReport? report = Step();
            for (int user = 0; report is not null && user < stretches.Length; user++)
            {
                stretches[user].Frames.Add(ScoreOf(report.Estimates[user], _scorers[user]));
            }
        }

        return stretches;
    }

    /// <summary>Scores the newest plan's data beams, late in the frame that they are meant for.</summary>
    public BeamScore ScoreBeams(int user = 0)
    {
        var plan = new BeamPlan(Link);
        Receiver.Plan.CopyTo(plan, Link);
        return _scorers[user].Beams(plan.Data[user], Frame, 0.9 * Link.Timing.FramePeriodSeconds);
    }

    private V1.FrameReport? Step()
    {
        V1.PilotBatch batch = _radio.Transmit(Frame, Receiver.Plan);
        foreach (V1.Pilot pilot in batch.Pilots)
        {
            pilot.Frame = unchecked(FirstFrameNumber + Frame);
        }

        Frame++;
        Sent?.Invoke(batch);
        FrameResult result = Receiver.Process(batch);
        Notices.AddRange(result.Notices);
        return result.Report;
    }

    private FrameScore ScoreOf(V1.Estimate estimate, Scorer scorer) =>
        FrameScore.Of(estimate, scorer, Link, Frame - 1, _radio.Applied!.Pilots.Count);
}
