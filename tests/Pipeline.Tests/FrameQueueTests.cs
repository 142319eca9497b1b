namespace XlIrsRx.Pipeline.Tests;

public sealed class FrameQueueTests
{
    private readonly FrameQueue _queue = new(ReceiverFixture.RealTime);

    [Fact]
    public void OneStall_HoweverLong_IsNoOverload()
    {
        TakeNewestOf(frames: 500);

        Assert.False(_queue.IsOverloaded);
    }

    [Fact]
    public void SkippingAgainAndAgain_IsAnOverload_UntilItStops()
    {
        TakeNewestOf(frames: 2, times: 5);
        Assert.True(_queue.IsOverloaded);

        TakeNewestOf(frames: 1, times: 10);
        Assert.False(_queue.IsOverloaded);
    }

    private void TakeNewestOf(int frames, int times = 1)
    {
        for (int time = 0; time < times; time++)
        {
            for (int frame = 0; frame < frames; frame++)
            {
                _queue.Publish(_queue.TakeFree()!);
            }

            Assert.True(_queue.TryTakeNewest(new Recorder(), out FrameSlot? slot));
            _queue.Release(slot);
        }
    }
}
