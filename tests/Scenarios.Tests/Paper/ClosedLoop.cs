using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Simulator.Scoring;
using XlIrsRx.Tracker;
using XlIrsRx.Tracker.Paper;

namespace XlIrsRx.Scenarios.Tests.Paper;

/// <summary>A simulated radio and a <see cref="LinkSession"/> of the paper profile.</summary>
internal sealed class ClosedLoop
{
    public static readonly ReceiverSettings Paper = new() { Profile = Profile.Paper };

    private readonly Link _link;
    private readonly Transmitter _radio;
    private readonly Scorer _scorer;
    private ulong _next;

    /// <param name="search">False leaves searches to the caller, as a real-time link leaves them to workers.</param>
    public ClosedLoop(Scene scene, ReceiverSettings? settings = null, bool search = true, PaperHooks? hooks = null)
    {
        settings ??= Paper;
        _link = scene.Link with { Timing = scene.Link.Timing with { LockStep = search } };
        (_radio, _scorer) = (new Transmitter(scene), new Scorer(scene));
        Tracker = hooks is null
            ? settings.MakeTracker(_link)
            : new LinkTracker(_link, user => PaperTracker.Create(_link, user, settings.Paper, hooks));

        // The clock stays at zero, where every frame ends, so no deadline cuts a stage short.
        var clock = new FakeTimeProvider(DateTimeOffset.MinValue);
        Receiver = new LinkSession(new LinkStages(_link, Tracker, settings), clock);
    }

    public LinkTracker Tracker { get; }

    public LinkSession Receiver { get; }

    public List<V1.Notice> Notices { get; } = [];

    public ChannelEstimate Estimate => Tracker.Estimates[0];

    /// <summary>The true error of the first user's estimate, in the middle of the last frame's pilots.</summary>
    public double NmseDb { get; private set; }

    public static Scene Blocks(int seed) => NamedScene.Find("blocks").Build(seed);

    public void Run(int frames)
    {
        for (int i = 0; i < frames; i++, _next++)
        {
            Notices.AddRange(Receiver.Process(_radio.Transmit(_next, Receiver.Plan)).Notices);
            double centerSeconds = (_radio.Applied!.Pilots.Count - 1) * _link.Timing.PilotIntervalSeconds / 2;
            NmseDb = Decibels.FromPower(_scorer.Nmse(Estimate.Paths, _next, centerSeconds));
        }
    }
}
