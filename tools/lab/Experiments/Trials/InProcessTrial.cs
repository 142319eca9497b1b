using XlIrsRx.Pipeline;

namespace XlIrsRx.Experiments.Trials;

/// <summary>Answers a trial's frames in this process.</summary>
internal sealed class InProcessTrial(LocalReceiver receiver) : ITrialReceiver
{
    public V1.Plan Plan => receiver.Plan;

    public ValueTask<V1.FrameReport> AnswerAsync(V1.PilotBatch frame) => ValueTask.FromResult(receiver.Answer(frame)!);

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;
}
