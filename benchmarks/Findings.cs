using System.Numerics;
using System.Reflection;
using BenchmarkDotNet.Reports;
using XlIrsRx.Units.Tests.Core.Kernels;

namespace XlIrsRx.Benchmarks;

/// <summary>Gives each kernel's share of the peak, and the demodulator's share of a core.</summary>
internal static class Findings
{
    public static void Write(BenchmarkReport[] reports, TextWriter output)
    {
        ILookup<Width?, BenchmarkReport> byWidth =
            reports.ToLookup(report => (Width?)report.BenchmarkCase.Parameters[nameof(KernelBenchmarks.Width)]);
        foreach (IGrouping<Width?, BenchmarkReport> kernels in byWidth.Where(group => group.Key is not null))
        {
            int bits = kernels.Key switch { Width.Bits512 => 512, Width.Bits128 => 128, _ => 8 * Vector<byte>.Count };
            double? peak = Gigaflops(Find(kernels, nameof(KernelBenchmarks.Peak)));
            output.WriteLine($"\n{bits} bits");
            foreach (BenchmarkReport report in kernels)
            {
                double? own = WorkOf(report)?.InDouble == true ? peak / 2 : peak;
                string rate = Gigaflops(report) is { } flops ? $"{flops,8:F1} GFLOP/s{flops / own,7:P0} of peak" : "";
                output.WriteLine($"  {Method(report).Name,-14}{Nanoseconds(report),11:F2} ns{rate}");
            }
        }

        ILookup<Type?, BenchmarkReport> byClass = reports.ToLookup(report => Method(report).DeclaringType);
        foreach (BenchmarkReport report in byClass[typeof(IqBenchmarks)])
        {
            output.WriteLine(
                $"\nFour chains at 30.72 MS/s, on {report.BenchmarkCase.Parameters[nameof(IqBenchmarks.Subcarriers)]} "
                + $"subcarriers, take {1e-9 * Nanoseconds(report) / IqBenchmarks.FrameSeconds:P0} of one core.");
        }
    }

    private static MethodInfo Method(BenchmarkReport report) => report.BenchmarkCase.Descriptor.WorkloadMethod;

    private static BenchmarkReport Find(IEnumerable<BenchmarkReport> reports, string name) =>
        reports.Single(report => Method(report).Name == name);

    private static double Nanoseconds(BenchmarkReport report) => report.ResultStatistics?.Median ?? double.NaN;

    private static WorkAttribute? WorkOf(BenchmarkReport report) => Method(report).GetCustomAttribute<WorkAttribute>();

    private static double? Gigaflops(BenchmarkReport report) => 2 * WorkOf(report)?.MultiplyAdds / Nanoseconds(report);
}
