using Microsoft.Extensions.Time.Testing;

namespace XlIrsRx.Pipeline.Tests;

public sealed class SearchWorkersTests : IDisposable
{
    private const string Idle = "search 0", Sharing = "urgent search 0", Equal = "pressed search 0";
    private const double Brisk = 0.9 * SearchWorkers.StarvedSeconds, Starved = 1.1 * SearchWorkers.StarvedSeconds;

    private readonly FakeTimeProvider _clock = new();
    private readonly SearchWorkers _workers;
    private int _turnsUntilOverload = int.MaxValue;
    private bool _hasOneLink = true;

    public SearchWorkersTests() => _workers = new SearchWorkers(threads: 1, _clock, () => _hasOneLink);

    public void Dispose() => _workers.Dispose();

    [Fact]
    public async Task Search_ThatAFrameAwaits_GetsAShareOfTheCores() =>
        Assert.Equal([Sharing, Sharing], await RunAsync(isAwaited: true, 0, 0));

    [Fact]
    public async Task Search_OnceStarved_GetsAShareOfTheCoresForAWhile()
    {
        Assert.Equal([Idle, Idle, Idle, Sharing], await RunAsync(isAwaited: false, Brisk, Brisk, Starved, 0));
        await AssertSharesForAsync(SearchWorkers.LeastCrowdedSeconds);
    }

    [Fact]
    public async Task Search_StarvedAgainAtOnce_GetsItForLongerEachTime()
    {
        foreach (double seconds in new[] { 0.5, 2, 8, 32, 32 })
        {
            await RunAsync(isAwaited: false, 20 * Starved, 0);
            await AssertSharesForAsync(seconds);
        }

        _clock.Advance(TimeSpan.FromSeconds(SearchWorkers.MostCrowdedSeconds));
        await RunAsync(isAwaited: false, Starved, 0);
        await AssertSharesForAsync(SearchWorkers.LeastCrowdedSeconds);
    }

    [Fact]
    public async Task Search_OnceStarved_KeepsItsShareUntilItEnds() => Assert.Equal(
        [Idle, Sharing, Sharing], await RunAsync(isAwaited: false, Starved, SearchWorkers.MostCrowdedSeconds, 0));

    [Theory]
    [InlineData(0, 0, new[] { Equal, Equal, Equal })]
    [InlineData(1, 0, new[] { Idle, Equal, Equal })]
    [InlineData(2, Starved, new[] { Idle, Sharing, Equal })]
    public async Task Search_OfAnOverloadedLink_GetsAnEqualShare(int turnsBefore, double turnSeconds, string[] threads)
    {
        _turnsUntilOverload = turnsBefore;

        Assert.Equal(threads, await RunAsync(isAwaited: false, turnSeconds, 0, 0));
    }

    [Fact]
    public async Task Search_OfAnOverloadedLink_StillGivesWayToOtherLinks()
    {
        (_turnsUntilOverload, _hasOneLink) = (0, false);

        Assert.Equal([Idle, Idle], await RunAsync(isAwaited: false, 0, 0));
    }

    private async Task AssertSharesForAsync(double seconds)
    {
        _clock.Advance(TimeSpan.FromSeconds(0.9 * seconds));
        Assert.Equal([Sharing], await RunAsync(isAwaited: false, 0));
        _clock.Advance(TimeSpan.FromSeconds(0.2 * seconds));
        Assert.Equal([Idle, Idle], await RunAsync(isAwaited: false, 0, 0));
    }

    // Returns the thread of each turn.
    private async Task<List<string?>> RunAsync(bool isAwaited, params double[] turnSeconds)
    {
        List<string?> threads = [];
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _workers.Post(
            () =>
            {
                _clock.Advance(TimeSpan.FromSeconds(turnSeconds[threads.Count]));
                threads.Add(Thread.CurrentThread.Name);
                return threads.Count < turnSeconds.Length || !done.TrySetResult();
            },
            isAwaited,
            () => threads.Count >= _turnsUntilOverload);
        await done.Task.WaitAsync(Recorder.Patience);
        return threads;
    }
}
