using Google.Protobuf;
using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Formats.Captures;
using XlIrsRx.Formats.Mcap;
using XlIrsRx.V1;

namespace XlIrsRx.Formats.Tests.Captures;

public sealed class CaptureRecorderTests : IDisposable
{
    private const int BacklogBytes = 100_000, SampleBytes = 1000;

    private readonly FakeTimeProvider _clock = new();
    private readonly FakeDisk _disk = new();
    private readonly List<Damage> _damage = [];

    public void Dispose() => _disk.Dispose();

    [Fact]
    public async Task Record_ManyChunksOfACall_ReadsBackInOrderWithRisingTimes()
    {
        List<IMessage> call = [];
        await using (var recorder = new CaptureRecorder(() => _disk, _clock))
        {
            for (ulong frame = 0; frame < 40; frame++)
            {
                var plan = new RunResponse { Plan = new Plan { PlanId = frame + 1 } };
                RunRequest pilots = Pilots(frame, sampleBytes: (int)frame * 5000);
                recorder.Record(plan);
                recorder.Record(pilots);
                call.AddRange([plan, pilots.Clone()]);
                pilots.Pilots.Pilots.Clear(); // Callers may reuse a message at once.
            }
        }

        Assert.Equal(call, Recorded());
        Assert.Empty(_damage);
        var reader = new McapReader(new MemoryStream(_disk.Snapshot()), _damage.Add);
        for (ulong lastNs = 0; reader.TryRead(out McapMessage message); lastNs = message.LogTimeNs)
        {
            Assert.True(message.LogTimeNs > lastNs);
        }
    }

    [Fact]
    public async Task Record_FromSeveralThreads_LosesNothing()
    {
        await using (var recorder = new CaptureRecorder(() => _disk, _clock))
        {
            Parallel.For(0, 3000, frame => recorder.Record(Pilots((ulong)frame)));
        }

        Assert.Equal(Enumerable.Range(0, 3000), RecordedFrames().Order());
        Assert.Empty(_damage);
    }

    [Fact]
    public async Task Record_ASecondLater_IsInTheFileThatAKillWouldLeave()
    {
        await using var recorder = new CaptureRecorder(() => _disk, _clock);
        for (int frame = 0; frame < 3; frame++)
        {
            recorder.Record(Pilots((ulong)frame));
            _clock.Advance(TimeSpan.FromSeconds(1));

            await UntilRecordedAsync(frame);
        }

        Assert.Equal([0, 1, 2], RecordedFrames());
        Assert.Contains("cut short", Assert.Single(_damage).Cause, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Record_WhileTheDiskHangs_CostsOneMarkedGap()
    {
        _disk.Responding.Reset();
        var recorder = new CaptureRecorder(() => _disk, _clock, BacklogBytes);

        RecordFrames(recorder, 0, 500);

        Assert.Equal("capture_gap", (await NextNoticeAsync(recorder)).Code);
        _disk.Responding.Set();
        await AssertRecoversAsync(recorder, nextFrame: 500);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(20_000)] // In the middle of the first chunk.
    public async Task Record_OnAFullDisk_SaysSoAndGoesOnWhenThereIsRoom(int capacityBytes)
    {
        _disk.CapacityBytes = capacityBytes;
        var recorder = new CaptureRecorder(() => _disk, _clock, BacklogBytes);
        RecordFrames(recorder, 0, 30);
        _clock.Advance(CaptureRecorder.FlushPeriod);

        Notice failure = await NextNoticeAsync(recorder);
        RecordFrames(recorder, 30, 500);
        _clock.Advance(CaptureRecorder.FlushPeriod);

        Assert.Equal("capture_failed", failure.Code);
        Assert.EndsWith("No space left on device", failure.Message, StringComparison.Ordinal);
        Assert.Equal("capture_gap", (await NextNoticeAsync(recorder)).Code);
        _disk.CapacityBytes = int.MaxValue;
        await AssertRecoversAsync(recorder, nextFrame: 500);
    }

    [Fact]
    public async Task Record_AfterAGap_RestatesThePlansThatWereLostInIt()
    {
        _disk.Responding.Reset();
        var recorder = new CaptureRecorder(() => _disk, _clock, BacklogBytes);
        var plan = new RunResponse { Plan = new Plan { PlanId = 7 } };
        RecordFrames(recorder, 0, 500);
        recorder.Record(plan);
        _disk.Responding.Set();
        _clock.Advance(CaptureRecorder.FlushPeriod);
        await UntilAsync(() => _disk.Snapshot().Length > BacklogBytes);

        recorder.Record(Pilots(500));
        await recorder.DisposeAsync();

        Assert.Equal([plan, Pilots(500)], Recorded()[^2..]);
    }

    [Fact]
    public async Task Record_WhenAPartCannotBeMade_GoesOnWithItLater()
    {
        List<FakeDisk> parts = [];
        bool failed = false;
        Stream CreatePart()
        {
            if (parts.Count == 1 && !failed)
            {
                failed = true;
                throw new IOException("No space left on device");
            }

            parts.Add(new FakeDisk());
            return parts[^1];
        }

        var recorder = new CaptureRecorder(CreatePart, _clock) { PartBytes = 10 * SampleBytes };
        RecordFrames(recorder, 0, 35);
        _clock.Advance(CaptureRecorder.FlushPeriod);
        Assert.Equal("capture_failed", (await NextNoticeAsync(recorder)).Code);
        await recorder.DisposeAsync();

        Assert.Equal(
            Enumerable.Range(0, 35).Select(frame => (IMessage)Pilots((ulong)frame)).Chunk(10),
            parts.Select(part => CaptureReader.Read(new MemoryStream(part.Snapshot()), _damage.Add).ToArray()));
        Assert.Empty(_damage);
    }

    [Fact]
    public async Task Close_InAGap_StillMarksIt()
    {
        await using (var recorder = new CaptureRecorder(() => _disk, _clock, BacklogBytes))
        {
            RecordFrames(recorder, 0, 500);
        }

        int lost = 500 - RecordedFrames().Count;
        Assert.StartsWith($"{lost} messages were not", Assert.Single(_damage).Cause, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Close_WhenTheFileCannotBeMade_IsANoticeAndNoException()
    {
        var recorder = new CaptureRecorder(() => throw new UnauthorizedAccessException("Access is denied."), _clock);
        recorder.Record(Pilots(0));

        await recorder.DisposeAsync();
        recorder.Record(Pilots(1));

        Assert.EndsWith("Access is denied.", (await NextNoticeAsync(recorder)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Close_WhileTheDiskHangs_StopsWaiting()
    {
        _disk.Responding.Reset();
        Task? stuck = null;
        var recorder = new CaptureRecorder(() => _disk, _clock) { OnStuck = writing => stuck = writing };
        recorder.Record(Pilots(0));

        Task closing = recorder.DisposeAsync().AsTask();
        _clock.Advance(CaptureRecorder.CloseTimeout);

        await closing.WaitAsync(TimeSpan.FromMinutes(1));
        Assert.Equal("capture_failed", (await NextNoticeAsync(recorder)).Code);
        _disk.Responding.Set();
        await stuck!.WaitAsync(TimeSpan.FromMinutes(1));
        Assert.Equal([0], RecordedFrames());
    }

    private static RunRequest Pilots(ulong frame, int sampleBytes = SampleBytes)
    {
        var pilot = new Pilot { Frame = frame, Samples = { ByteString.CopyFrom(new byte[sampleBytes]) } };
        return new RunRequest { Pilots = new() { Pilots = { pilot } } };
    }

    private static void RecordFrames(CaptureRecorder recorder, ulong first, ulong end)
    {
        for (ulong frame = first; frame < end; frame++)
        {
            recorder.Record(Pilots(frame));
        }
    }

    private static async Task<Notice> NextNoticeAsync(CaptureRecorder recorder)
    {
        Notice? notice = null;
        await UntilAsync(() => recorder.TryTakeNotice(out notice));
        return notice!;
    }

    private static async Task UntilAsync(Func<bool> condition)
    {
        using var timeout = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while (!condition())
        {
            await Task.Delay(5, timeout.Token);
        }
    }

    /// <summary>The file holds an unbroken start, a gap that counts the rest, and what came after the gap.</summary>
    private async Task AssertRecoversAsync(CaptureRecorder recorder, int nextFrame)
    {
        _clock.Advance(CaptureRecorder.FlushPeriod);
        await UntilRecordedAsync(90);
        recorder.Record(Pilots((ulong)nextFrame));
        await recorder.DisposeAsync();

        List<int> frames = RecordedFrames();
        int kept = frames.Count - 1;
        Assert.InRange(kept * SampleBytes, 0.9 * BacklogBytes, 1.4 * BacklogBytes);
        Assert.Equal([.. Enumerable.Range(0, kept), nextFrame], frames);
        Assert.StartsWith($"{nextFrame - kept} messages", Assert.Single(_damage).Cause, StringComparison.Ordinal);
        Assert.False(recorder.TryTakeNotice(out _));
    }

    private Task UntilRecordedAsync(int frame) =>
        UntilAsync(() => _disk.Snapshot().Length > 0 && RecordedFrames().Contains(frame));

    private List<IMessage> Recorded()
    {
        _damage.Clear();
        return [.. CaptureReader.Read(new MemoryStream(_disk.Snapshot()), _damage.Add)];
    }

    private List<int> RecordedFrames() => [.. Recorded().Cast<RunRequest>().Select(r => (int)r.Pilots.Pilots[0].Frame)];
}
