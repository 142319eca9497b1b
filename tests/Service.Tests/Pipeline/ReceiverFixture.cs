using System.Numerics;
using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Pipeline;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Service.Tests.Pipeline;

/// <summary>A receiver of one frame worker on a fake clock, whose links are sent noise.</summary>
internal sealed class ReceiverFixture : IDisposable
{
    public ReceiverFixture() => Receiver = new Receiver(new ReceiverOptions(), Clock, workers: 1);

    /// <summary>Frames of 100 ms with pilots 10 ms apart, far above the timers' resolution.</summary>
    public static Link RealTime { get; } = TestLinks.Small with
    {
        Timing = new Timing(0.1, 0.01, 8, 3, LockStep: false, null),
        Users = [TestLinks.Small.Users[0] with { MaxSpeedMetresPerSecond = 0 }],
    };

    public static Link LockStep { get; } = RealTime with { Timing = RealTime.Timing with { LockStep = true } };

    public FakeTimeProvider Clock { get; } = new();

    public Receiver Receiver { get; }

    public static PilotInput Pilot(ulong frame, uint index = 0, uint count = 1, ulong? planId = null)
    {
        var random = new Random((int)((frame * 8) + index));
        PilotInput pilot = TestLinks.Pilot(RealTime, frame, index, count);
        pilot.PlanId = planId;
        pilot.Samples[0] = TestLinks.Cf32(
            Enumerable.Range(0, 62).Select(_ => Complex.FromPolarCoordinates(1, Math.Tau * random.NextDouble())));
        return pilot;
    }

    public static async Task AddAsync(RunningLink link, params PilotInput[] pilots)
    {
        foreach (PilotInput pilot in pilots)
        {
            await link.AddAsync(pilot).AsTask().WaitAsync(Recorder.Patience);
        }
    }

    public static Task CompleteAsync(RunningLink link) => link.CompleteAsync().WaitAsync(Recorder.Patience);

    public async Task<RunningLink> StartAsync(Link link, Recorder output)
    {
        RunningLink running = Receiver.Start(link, output);
        await output.ExpectAsync("plan 1 for 0");
        return running;
    }

    /// <summary>Keeps the frame worker busy with another link until the result is released.</summary>
    public async Task<Recorder> OccupyWorkerAsync()
    {
        var output = new Recorder { HeldPlan = 2 };
        await AddAsync(await StartAsync(RealTime, output), Pilot(0));
        await output.ExpectAsync("plan 2 for 1");
        return output;
    }

    public void Pass(double milliseconds) => Clock.Advance(TimeSpan.FromMilliseconds(milliseconds));

    public void Dispose() => Receiver.Dispose();
}
