using System.Threading.Channels;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator;

namespace XlIrsRx.Scenarios.Tests.Library;

public sealed class RealTimeSessionTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly SimulatedRadio _radio = new();
    private readonly Channel<V1.RunResponse> _responses = Channel.CreateUnbounded<V1.RunResponse>();
    private V1.Plan _plan = new();

    [Fact]
    public async Task Session_WithASearchThatIsHeldUp_AnswersFramesMeanwhileAndDisposesOfTheTrackerAfterIt()
    {
        using var release = new ManualResetEventSlim();
        var searching = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var tracker = new Searcher(() =>
        {
            searching.TrySetResult();
            release.Wait(Patience);
        });
        using (RealTimeSession session = Start(new() { Tracker = _ => tracker }))
        {
            Assert.Equal(0ul, (await AnswerAsync(session)).Frame);
            await searching.Task.WaitAsync(Patience);
            Assert.Equal(1ul, (await AnswerAsync(session)).Frame);
            await session.CompleteAsync().WaitAsync(Patience);
            Assert.Equal(0, tracker.Disposals);
            release.Set();
        }

        Assert.Equal(1, tracker.Disposals);
    }

    [Fact]
    public async Task Session_WhoseSearchThrows_EndsWithThatFault()
    {
        using RealTimeSession session =
            Start(new() { Tracker = _ => new Searcher(() => throw new FormatException("Oh.")) });

        await AnswerAsync(session);

        var fault = await Assert.ThrowsAsync<PluginException>(() => session.Completion.WaitAsync(Patience));
        Assert.Equal("the tracker Searcher threw FormatException: Oh.", fault.Message);
        await Assert.ThrowsAsync<PluginException>(async () => await session.AddAsync(_radio.Transmit(_plan)));
    }

    private RealTimeSession Start(ReceiverOptions options) => new(
        _radio.Link,
        response =>
        {
            _plan = response.Plan ?? _plan;
            _responses.Writer.TryWrite(response);
        },
        options);

    private async Task<V1.FrameReport> AnswerAsync(RealTimeSession session)
    {
        await session.AddAsync(_radio.Transmit(_plan));
        while (true)
        {
            if (await _responses.Reader.ReadAsync().AsTask().WaitAsync(Patience) is { Report: { } report })
            {
                return report;
            }
        }
    }

    /// <summary>A tracker of one user that always has a search of one step to do.</summary>
    private sealed class Searcher(Action step) : ITracker, IDisposable
    {
        private readonly ChannelEstimate[] _estimates = [new()];

        public int Disposals { get; private set; }

        public ReadOnlySpan<ChannelEstimate> Estimates => _estimates;

        public void Update(ReadOnlySpan<Observation> frame, WorkBudget budget)
        {
        }

        public bool StartSearch(int user) => true;

        public bool StepSearch(int user)
        {
            step();
            return false;
        }

        public void Dispose() => Disposals++;
    }
}
