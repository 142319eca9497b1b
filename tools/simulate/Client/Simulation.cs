using XlIrsRx.Contract;

namespace XlIrsRx.Simulate;

/// <summary>Plays a scene's radio to a receiver, and scores the answers as they come.</summary>
/// <remarks>It runs once; any thread may ask its status.</remarks>
internal sealed class Simulation : IRunListener, IDisposable
{
    private readonly RadioCall _call;
    private readonly RunTally _tally;
    private readonly Referee _referee;

    public Simulation(Scene scene, long frames, Pacer? pacer = null)
    {
        (Scene, Frames) = (scene, frames);
        _call = new RadioCall(scene, frames) { Pacer = pacer ?? new Pacer(), Listener = this };
        _tally = new RunTally(scene.Users.Count);
        _referee = new Referee(scene, _tally);
    }

    public Scene Scene { get; }

    public long Frames { get; }

    public RunStatus Status => _tally.ToStatus();

    /// <summary>Sends all the frames, or those before it is stopped, and waits for their reports.</summary>
    /// <exception cref="InputException">The receiver is not there, ended the call or broke the contract.</exception>
    public async Task RunAsync(ReceiverAddress address, CancellationToken stop = default)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop, _referee.Failed);
        Task scoring = Task.Factory.StartNew(
            _referee.Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        try
        {
            await _call.RunAsync(address, ending.Token);
        }
        finally
        {
            _referee.Finish();
            await scoring;
        }
    }

    public void FrameSent(SentFrame frame)
    {
        bool late = frame.SentSeconds > frame.DueSeconds + Scene.Link.Timing.FramePeriodSeconds;
        _tally.FrameSent(frame.Number, frame.Applied.Pilots.Count, frame.DueSeconds, frame.EndSeconds, late);
        _referee.OfferPlan(frame.Number, frame.Applied);
    }

    public void PlanArrived(V1.Plan plan, double nowSeconds) => _tally.PlanArrived(plan, nowSeconds);

    public void ReportArrived(V1.FrameReport report)
    {
        _tally.ReportArrived(report);
        _referee.OfferReport(report);
    }

    public void NoticeArrived(V1.Notice notice) => _tally.NoticeArrived(notice);

    public void Dispose()
    {
        _call.Dispose();
        _referee.Dispose();
    }
}
