using XlIrsRx.Experiments.Live;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Experiments.Bench.Hosting;

/// <summary>Collects what ordinary tracking frames cost. Any thread may call it.</summary>
internal sealed class StageMeter
{
    private readonly Lock _gate = new();
    private readonly Latencies _intake = new(), _wait = new(), _frontend = new(), _stageOne = new();
    private readonly Latencies _design = new(), _stageTwo = new(), _send = new(), _work = new();
    private readonly Latencies _pilotAge = new();
    private long _stageOneShed, _stageTwoShed, _deadlinesMissed;

    public void Note(in FrameCost cost)
    {
        if (!cost.IsOrdinary)
        {
            return;
        }

        lock (_gate)
        {
            _intake.Add(cost.IntakeSeconds);
            _wait.Add(cost.WaitSeconds);
            _frontend.Add(cost.FrontendSeconds);
            _stageOne.Add(cost.StageOneSeconds);
            _design.Add(cost.DesignSeconds);
            _stageTwo.Add(cost.StageTwoSeconds);
            _send.Add(cost.SendSeconds);
            _work.Add(cost.WorkSeconds);
            _pilotAge.Add(cost.PilotAgeSeconds);
            _stageOneShed += cost.StageOneWasShed ? 1 : 0;
            _stageTwoShed += cost.StageTwoWasShed ? 1 : 0;
            _deadlinesMissed += cost.DeadlineMissed ? 1 : 0;
        }
    }

    /// <summary>Returns the figures so far, and starts afresh.</summary>
    public StageTimes Take()
    {
        lock (_gate)
        {
            var times = new StageTimes(
                _work.Count, Take(_intake), Take(_wait), Take(_frontend), Take(_stageOne), Take(_design),
                Take(_stageTwo), Take(_send), Take(_work), Take(_pilotAge),
                _stageOneShed, _stageTwoShed, _deadlinesMissed);
            _stageOneShed = _stageTwoShed = _deadlinesMissed = 0;
            return times;
        }
    }

    private static double Take(Latencies stage)
    {
        double median = stage.ToPercentiles().Median;
        stage.Clear();
        return median;
    }
}
