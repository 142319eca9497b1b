using XlIrsRx.Pipeline;

namespace XlIrsRx.Experiments.Trials;

/// <summary>Answers a trial's frames in this process.</summary>
internal sealed class InProcessTrial(LinkSession session) : ITrialReceiver
{
    public V1.Plan Plan => session.Plan;

    public ValueTask<V1.FrameReport> AnswerAsync(V1.PilotBatch frame) =>
        ValueTask.FromResult(session.Process(frame).Report!);

    public ValueTask DisposeAsync()
    {
        session.Dispose();
        return ValueTask.CompletedTask;
    }
}
