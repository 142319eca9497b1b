using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Simulator.Scoring;
using XlIrsRx.Tracker;

namespace XlIrsRx.Experiments.Limits;

/// <summary>Plays a scene to the frame loop in real time on a simulated clock, and scores every user.</summary>
/// <remarks>
/// The radio never waits: each frame goes out under the newest plan that has reached it. Only counted work takes time,
/// so a seed gives the same run on a busy machine as on an idle one. It all runs on the caller's thread.
/// </remarks>
internal sealed class RealTimeRun : ILinkOutput, IDisposable
{
    /// <summary>How long a message takes between the radio and the frame loop, either way.</summary>
    public const double TransportSeconds = 100e-6;

    private readonly WorkClock _clock = new();
    private readonly PilotIntake _intake;
    private readonly Queue<(V1.Plan Plan, double ArrivalSeconds)> _plansUnderWay = [];
    private readonly Queue<(V1.PilotBatch Pilots, double ArrivalSeconds)> _framesUnderWay = [];
    private readonly List<(ulong Frame, int Pilots, V1.Estimate[] Estimates)> _answers = [];
    private Transmitter _radio;
    private Scorer[] _scorers;
    private V1.Plan _newestPlan;

    /// <param name="makeUser">Makes each user's tracker, in place of that of the settings.</param>
    public RealTimeRun(Scene scene, ReceiverSettings? settings = null, Func<Link, int, IUserTracker>? makeUser = null)
    {
        V1.LinkConfig config = scene.ToConfig();
        (config.Seed, config.Timing.Pacing) = ((ulong)scene.Seed, V1.Pacing.RealTime);
        Link = config.ToLink();
        settings ??= ReceiverSettings.Default;
        Tracker = makeUser is null ? settings.MakeTracker(Link) : new LinkTracker(Link, user => makeUser(Link, user));
        var queue = new FrameQueue(Link);
        var timer = new FrameTimer(Link.Timing, _clock, () => queue.HasWaiting);
        var loop = new FrameLoop(Link, Tracker, settings.MakePlanner(Link), timer, this)
        {
            PlanAheadBelowSeconds = settings.PlanAheadBelowS,
        };
        var assembler = new FrameAssembler(Link, loop.History.FindApplied, SendNotice);
        _intake = new PilotIntake(Link.Timing, _clock, assembler, queue, wake: static () => { });
        Cores = new SimulatedCores(loop, queue, _clock, this);
        (_radio, _scorers) = (new Transmitter(scene), Scorer.ForEachUser(scene));
        loop.SendFirstPlan();
        _newestPlan = _plansUnderWay.Dequeue().Plan;
    }

    /// <summary>The link as the receiver has it.</summary>
    public Link Link { get; }

    public LinkTracker Tracker { get; }

    /// <summary>The machine, which may be slowed or stalled between stretches.</summary>
    public SimulatedCores Cores { get; }

    /// <summary>The scene's next frame. Adding to it leaves a gap, in which searches go on.</summary>
    public ulong Frame { get; set; }

    /// <summary>The notices so far, oldest first.</summary>
    public List<Notice> Notices { get; } = [];

    /// <summary>How many frames have been reported as skipped so far.</summary>
    public int SkippedFrames { get; private set; }

    /// <summary>How many short frames so far were not answered before the radio began its next frame.</summary>
    public int LatePlans { get; private set; }

    /// <summary>Goes on in another scene on the same link.</summary>
    public void SwitchTo(Scene scene) => (_radio, _scorers) = (new Transmitter(scene), Scorer.ForEachUser(scene));

    /// <summary>Plays some frames without scoring them.</summary>
    public RealTimeRun After(int frames)
    {
        _answers.Clear();
        for (int i = 0; i < frames; i++)
        {
            PlayFrame();
        }

        return this;
    }

    /// <summary>Plays some frames, and returns the first user's scores.</summary>
    public Stretch Score(int frames) => ScoreAll(frames)[0];

    /// <summary>Plays some frames, and returns each user's scores in the frames that were taken up meanwhile.</summary>
    public Stretch[] ScoreAll(int frames)
    {
        After(frames);
        Stretch[] stretches = [.. _scorers.Select(_ => new Stretch())];
        foreach ((int user, Stretch stretch) in stretches.Index())
        {
            stretch.Frames.AddRange(_answers.Select(answer =>
                FrameScore.Of(answer.Estimates[user], _scorers[user], Link, answer.Frame, answer.Pilots)));
        }

        return stretches;
    }

    public void SendPlan(ulong planId, ulong frame, BeamPlan plan) =>
        _plansUnderWay.Enqueue((plan.ToMessage(planId, frame), _clock.Seconds + TransportSeconds));

    public void SendReport(in FrameReport report)
    {
        if (report.Outcome == FrameOutcome.Skipped)
        {
            SkippedFrames++;
            return;
        }

        _answers.Add((report.Frame, report.Pilots, [.. report.Estimates.ToArray().Select(user => user.ToMessage())]));
    }

    public void SendNotice(ulong frame, Notice notice) => Notices.Add(notice);

    public void Dispose() => _intake.Dispose();

    private void PlayFrame()
    {
        Timing timing = Link.Timing;
        double startSeconds = Frame * timing.FramePeriodSeconds;
        RunUntil(startSeconds);
        while (_plansUnderWay.TryPeek(out var next) && next.ArrivalSeconds <= startSeconds)
        {
            _newestPlan = _plansUnderWay.Dequeue().Plan;
        }

        // A long frame can leave too little of its period for any answer to arrive.
        bool followsShortFrame = _radio.Applied?.Pilots.Count <= timing.TrackingPilots;
        LatePlans += followsShortFrame && _newestPlan.Frame != Frame ? 1 : 0;
        V1.PilotBatch pilots = _radio.Transmit(Frame, _newestPlan);
        double endSeconds = startSeconds + (_radio.Applied!.Pilots.Count * timing.PilotIntervalSeconds);
        _framesUnderWay.Enqueue((pilots, endSeconds + TransportSeconds));
        Frame++;
        RunUntil(Frame * timing.FramePeriodSeconds);
    }

    private void RunUntil(double seconds)
    {
        while (_framesUnderWay.TryPeek(out var next) && next.ArrivalSeconds < seconds)
        {
            Cores.RunUntil(next.ArrivalSeconds);
            foreach (V1.Pilot pilot in _framesUnderWay.Dequeue().Pilots.Pilots)
            {
                // A link that is too far behind to take a pilot loses it, since this radio has no buffer.
                _ = _intake.TryAdd(pilot.ToInput(), moreFollow: true);
            }
        }

        Cores.RunUntil(seconds);
    }
}
