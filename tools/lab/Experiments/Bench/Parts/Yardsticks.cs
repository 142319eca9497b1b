using System.Diagnostics;
using Google.Protobuf;
using XlIrsRx.Contract;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Experiments.Bench.Hosting;
using XlIrsRx.Experiments.Bench.Load;
using XlIrsRx.Simulator.Hardware;

namespace XlIrsRx.Experiments.Bench.Parts;

/// <summary>What the machine can do with no receiver in the way.</summary>
internal sealed class Yardsticks(Rig rig, HostProcess echo, V1.PilotBatch frame) : IAsyncDisposable
{
    private const double WarmUpSeconds = 1;

    private readonly List<FrameFate> _echoes = [];

    /// <summary>The frames that have been echoed.</summary>
    public IReadOnlyList<FrameFate> Echoes => _echoes;

    /// <summary>Starts a bare echo of the messages that a settled tracking frame had in a run.</summary>
    public static async Task<Yardsticks> StartAsync(Rig rig, RunLog run)
    {
        V1.Plan plan = run.KeptPlans.Count > 0
            ? run.KeptPlans.Reverse().MinBy(kept => kept.Plan.Pilots.Count).Plan
            : throw new InputException("the receiver found no path on this link, so there is no frame to time");
        HostProcess echo = await rig.StartHostAsync(order => order with
        {
            EchoPlan = plan.ToByteArray(),
            EchoReport = run.KeptReports[^1].ToByteArray(),
            Monitor = false,
        });
        return new Yardsticks(rig, echo, new Transmitter(run.Scene).Transmit(0, plan));
    }

    /// <summary>Returns one core's rate in single precision, from the best of many short tries.</summary>
    public static double PeakGigaflops()
    {
        const int Tries = 200, Calls = 50;
        double minSeconds = double.PositiveInfinity;
        for (int attempt = 0; attempt < Tries; attempt++)
        {
            long start = Stopwatch.GetTimestamp();
            for (int call = 0; call < Calls; call++)
            {
                _ = VectorWidth.IsWide
                    ? MultiplyAddPeak.Run<WideLanes<float>>(0.5f)
                    : MultiplyAddPeak.Run<NativeLanes<float>>(0.5f);
            }

            minSeconds = Math.Min(minSeconds, Stopwatch.GetElapsedTime(start).TotalSeconds);
        }

        return 2e-9 * Calls * MultiplyAddPeak.MultiplyAdds / minSeconds;
    }

    /// <summary>Echoes frames at the link's rate. The first second of each call does not count.</summary>
    public async Task EchoAsync(int frames)
    {
        int warmUp = (int)Math.Ceiling(WarmUpSeconds / rig.PeriodSeconds);
        RunLog log = await rig.PlayAsync(echo.Address, rig.Scene(0), warmUp + frames, new Repeater(frame));
        _echoes.AddRange(log.Fates.Skip(warmUp));
    }

    public ValueTask DisposeAsync() => echo.DisposeAsync();
}
