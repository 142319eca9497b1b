using BenchmarkDotNet.Attributes;

namespace XlIrsRx.Benchmarks;

/// <summary>One tracking frame on the paper's link, as the mean over the same recorded frames on both sides.</summary>
[MemoryDiagnoser(displayGenColumns: false)]
public class FrameBenchmarks
{
    private static readonly Lazy<Recording> Frames = new(Recording.Make);

    private readonly TrackingLoop _product = TrackingLoop.Product(Frames.Value);
    private readonly TrackingLoop _plain = TrackingLoop.Plain(Frames.Value);

    [Benchmark(Baseline = true, OperationsPerInvoke = Recording.TrackingFrames)]
    public void Product() => Play(_product);

    [Benchmark(OperationsPerInvoke = Recording.TrackingFrames)]
    public void Plain() => Play(_plain);

    private static void Play(TrackingLoop loop)
    {
        for (int frame = 0; frame < Recording.TrackingFrames; frame++)
        {
            loop.RunFrame();
        }
    }
}
