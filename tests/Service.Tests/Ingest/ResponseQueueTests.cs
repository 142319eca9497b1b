using Google.Protobuf;
using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Ingest;
using XlIrsRx.V1;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class ResponseQueueTests : IDisposable
{
    private static readonly RunResponse Report = new() { Report = new() };

    private readonly FakeTimeProvider _clock = new();
    private readonly ResponseQueue _queue;
    private int _stalls;

    public ResponseQueueTests() => _queue = new ResponseQueue(_clock, () => _stalls++);

    private bool HasRoom => _queue.WaitForRoomAsync(default).AsTask().IsCompleted;

    public void Dispose() => _queue.Dispose();

    [Fact]
    public void ResponseQueue_With1024Unread_HasNoRoomAndStallsAfterTenSeconds()
    {
        Post(Report, 1023);
        _clock.Advance(TimeSpan.FromHours(1));
        Assert.True(HasRoom);

        Post(Report, 1);
        Assert.False(HasRoom);
        _clock.Advance(TimeSpan.FromSeconds(9.99));
        Post(Report, 1);
        Assert.Equal(0, _stalls);

        _clock.Advance(TimeSpan.FromSeconds(0.02));
        Assert.Equal(1, _stalls);
    }

    [Fact]
    public async Task ResponseQueue_ReadInTime_HasRoomAgainAndNeverStalls()
    {
        Post(Report, 1030);
        Task room = _queue.WaitForRoomAsync(default).AsTask();
        _clock.Advance(TimeSpan.FromSeconds(9));

        Assert.Equal(1030, (await WriteAllAsync()).Count);
        await room.WaitAsync(TimeSpan.FromMinutes(1));
        _clock.Advance(TimeSpan.FromHours(1));
        Assert.Equal(0, _stalls);
    }

    [Fact]
    public async Task ResponseQueue_FloodedWithNotices_DropsThemAndKeepsReports()
    {
        Post(new RunResponse { Notice = new() }, 5000);
        Post(Report, 1);
        Assert.True(HasRoom);

        List<RunResponse> written = await WriteAllAsync();

        Assert.Equal((513, Report), (written.Count, written[^1]));
    }

    [Fact]
    public void ResponseQueue_WithHugePlans_IsFullSooner()
    {
        var beams = new Beams { Surface = new() { States = ByteString.CopyFrom(new byte[4 << 20]) } };

        Post(new RunResponse { Plan = new() { Pilots = { beams } } }, 64);

        Assert.False(HasRoom);
    }

    private void Post(RunResponse response, int times)
    {
        for (int i = 0; i < times; i++)
        {
            _queue.Post(response);
        }
    }

    private async Task<List<RunResponse>> WriteAllAsync()
    {
        var written = new List<RunResponse>();
        _queue.Complete();
        await _queue.WriteAllAsync(response => Task.Run(() => written.Add(response)), default);
        return written;
    }
}
