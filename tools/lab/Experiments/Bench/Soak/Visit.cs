using Grpc.Core;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Experiments.Bench.Soak;

/// <summary>How a radio of the soak behaves.</summary>
internal enum Habit
{
    /// <summary>It has a follower, and does nothing wrong.</summary>
    Followed,
    BadPilots,

    /// <summary>It ends with a burst of frames, and reads their answers some seconds later.</summary>
    SlowReader,
    HangsUp,

    /// <summary>Its call is ended by another with the same id.</summary>
    TakenOver,

    /// <summary>It ends with a burst of frames, and reads nothing until the receiver has given up.</summary>
    Deaf,
}

/// <param name="Misplaced">Reports that were not of the frame after the one before.</param>
/// <param name="WasCutOff">The call ended in a way that drops what is owed.</param>
internal sealed record VisitTally(
    long Frames, long BadPilots, long Reports, long Misplaced, bool WasCutOff, bool EndedWell)
{
    public long Missing => WasCutOff ? 0 : Math.Max(0, Frames - Reports);
}

/// <summary>One call of the soak, from its config to its end.</summary>
internal sealed class Visit(string address, Scene scene, Habit habit, CancellationToken cancel)
{
    private const double MinSeconds = 5, MaxSeconds = 20, SpoiltShare = 0.3;

    /// <summary>Enough reports to fill the transport's buffers and then the receiver's queue.</summary>
    private const int BurstFrames = 15_000, BatchFrames = 100;

    private readonly Random _random = new(scene.Seed);
    private volatile V1.Plan _newest = new();
    private volatile Task _pause = Task.CompletedTask;
    private long _frames, _badPilots, _reports, _misplaced;

    public async Task<VisitTally> RunAsync()
    {
        using var end = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using ReceiverCall call = await ReceiverCall.OpenAsync(address, scene.ToConfig(), end.Token);
        _newest = (await call.ReadAsync())!.Plan;
        Task<StatusCode> reading = ReadAsync(call);
        Task following = habit == Habit.Followed ? FollowAsync(end.Token) : Task.CompletedTask;
        try
        {
            await LeaveAsync(call, await PlayAsync(call), end);
        }
        catch (Exception fault) when (fault is RpcException or InvalidOperationException)
        {
            // The call has ended, and its reader learns why.
        }

        StatusCode status = await reading;
        await end.CancelAsync();
        await following.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancel.ThrowIfCancellationRequested();
        bool endedWell = (habit, status) is (Habit.HangsUp, StatusCode.Cancelled)
            or (Habit.TakenOver, StatusCode.Aborted) or (Habit.Deaf, StatusCode.ResourceExhausted)
            or (not (Habit.HangsUp or Habit.TakenOver), StatusCode.OK);
        return new VisitTally(_frames, _badPilots, _reports, _misplaced, status != StatusCode.OK, endedWell);
    }

    /// <returns>A pilot of the last frame.</returns>
    private async Task<V1.Pilot> PlayAsync(ReceiverCall call)
    {
        var radio = new Transmitter(scene);
        double periodSeconds = scene.Link.Timing.FramePeriodSeconds;
        double seconds = double.Lerp(MinSeconds, MaxSeconds, _random.NextDouble());
        using var clock = new PeriodicTimer(TimeSpan.FromSeconds(periodSeconds));
        V1.PilotBatch frame;
        do
        {
            frame = radio.Transmit((ulong)_frames++, _newest);
            if (habit == Habit.BadPilots && _random.NextDouble() < SpoiltShare)
            {
                PilotCorruptor.Spoil(frame, _random);
                _badPilots++;
            }

            await call.SendAsync(frame);
        }
        while (_frames * periodSeconds < seconds && await clock.WaitForNextTickAsync(cancel));
        return frame.Pilots[^1];
    }

    private async Task LeaveAsync(ReceiverCall call, V1.Pilot last, CancellationTokenSource end)
    {
        switch (habit)
        {
            case Habit.HangsUp:
                await end.CancelAsync();
                return;
            case Habit.TakenOver:
                using (ReceiverCall newer = await ReceiverCall.OpenAsync(address, scene.ToConfig(), cancel))
                {
                    await newer.ReadAsync();
                }

                return;
            case Habit.SlowReader or Habit.Deaf:
                _pause = Task.Delay(ResponseQueue.StallTimeout * (habit == Habit.Deaf ? 1.5 : 0.3), cancel);
                await BurstAsync(call, last);
                break;
        }

        await call.CloseAsync();
    }

    // Pilots without samples are the cheapest way to be owed many reports.
    private async Task BurstAsync(ReceiverCall call, V1.Pilot last)
    {
        for (int sent = 0; sent < BurstFrames; sent += BatchFrames)
        {
            IEnumerable<V1.Pilot> pilots = Enumerable.Range(0, BatchFrames).Select(_ =>
                new V1.Pilot { Frame = (ulong)_frames++, PilotsInFrame = 1, PlanId = last.PlanId });
            _badPilots += BatchFrames;
            await call.SendAsync(new V1.PilotBatch { Pilots = { pilots } });
        }
    }

    private async Task<StatusCode> ReadAsync(ReceiverCall call)
    {
        try
        {
            for (; await call.ReadAsync() is { } response; await _pause)
            {
                _newest = response.Plan ?? _newest;
                if (response.Report is { } report)
                {
                    _misplaced += report.Frame == (ulong)_reports++ ? 0 : 1;
                }
            }

            return StatusCode.OK;
        }
        catch (Exception fault) when (fault is RpcException or OperationCanceledException)
        {
            return (fault as RpcException)?.StatusCode ?? StatusCode.Cancelled;
        }
    }

    private async Task FollowAsync(CancellationToken end)
    {
        using var follower = new FollowerCall(address, scene.ToConfig().LinkId, end);
        while (true)
        {
            await follower.NextAsync();
        }
    }
}
