using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;
using XlIrsRx.Benchmarks;

Dictionary<string, Type> parts = new()
{
    ["kernels"] = typeof(KernelBenchmarks),
    ["iq"] = typeof(IqBenchmarks),
};
if (args.FirstOrDefault(arg => arg is not ("--short" or "frame") && !parts.ContainsKey(arg)) is { } unknown)
{
    Console.Error.WriteLine($"Unknown argument '{unknown}'. The arguments are: [kernels] [frame] [iq] [--short]");
    return 2;
}

bool brief = args.Contains("--short"), all = args.All(arg => arg == "--short");
List<BenchmarkReport> reports = [];
foreach ((string name, Type type) in parts.Where(part => all || args.Contains(part.Key)))
{
    (int warmups, int iterations, int milliseconds) = (name, brief) switch
    {
        ("iq", false) => (15, 25, 300),
        ("iq", true) => (8, 5, 200),
        (_, false) => (4, 10, 100),
        (_, true) => (4, 3, 40),
    };
    Job job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithEvaluateOverhead(false).WithUnrollFactor(1)
        .WithWarmupCount(warmups).WithIterationCount(iterations)
        .WithIterationTime(TimeInterval.FromMilliseconds(milliseconds));
    IConfig config = ManualConfig.CreateEmpty().AddJob(job).AddLogger(ConsoleLogger.Default)
        .AddColumnProvider(DefaultColumnProviders.Instance).WithOptions(ConfigOptions.DisableLogFile)
        .WithArtifactsPath(Path.Combine(AppContext.BaseDirectory, "results"));
    Summary summary = BenchmarkRunner.Run(type, config);
    if (summary.Reports.IsEmpty || summary.Reports.Any(report => report.ResultStatistics is null))
    {
        Console.Error.WriteLine("A benchmark failed; its error is above.");
        return 1;
    }

    reports.AddRange(summary.Reports);
}

Findings.Write([.. reports], Console.Out);
if (all || args.Contains("frame"))
{
    (int scenes, int frames) = brief ? (1, 200) : (5, 1000);
    return FrameBenchmark.Run(scenes, frames, TimeProvider.System, Console.Out) ? 0 : 1;
}

return 0;
