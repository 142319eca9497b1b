using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Core;

public sealed class TokenBucketsTests
{
    private readonly TokenBuckets _buckets = new(capacity: 3, refillRate: 2);

    [Fact]
    public void TryTake_InAFlood_PassesOneBurstOfEachKind() =>
        Assert.Equal([3, 3, 0], [Passed("a", time: 7), Passed("b", time: 7), Passed("a", time: 7)]);

    [Fact]
    public void TryTake_AsTimePasses_RefillsAtItsRateUpToItsCapacity() =>
        Assert.Equal([3, 0, 1, 1, 1, 3], [.. new[] { 0, 0.25, 0.5, 1.25, 1.5, 100 }.Select(time => Passed("a", time))]);

    private int Passed(string kind, double time) => Enumerable.Range(0, 10).Count(_ => _buckets.TryTake(kind, time));
}
