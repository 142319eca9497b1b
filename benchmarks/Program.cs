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
    ["frame"] = typeof(FrameBenchmarks),
    ["iq"] = typeof(IqBenchmarks),
};
if (args.FirstOrDefault(arg => arg != "--short" && !parts.ContainsKey(arg)) is { } unknown)
{
    Console.Error.WriteLine($"Unknown argument '{unknown}'. The arguments are: [kernels] [frame] [iq] [--short]");
    return 2;
}

bool brief = args.Contains("--short"), all = !args.Any(parts.ContainsKey);
List<BenchmarkReport> reports = [];
foreach ((string name, Type type) in parts.Where(part => all || args.Contains(part.Key)))
{
    (int warmups, int iterations, int milliseconds) = (name, brief) switch
    {
        ("frame" or "iq", false) => (15, 25, 300),
        ("frame" or "iq", true) => (8, 5, 200),
        (_, false) => (4, 10, 100),
        (_, true) => (4, 3, 40),
    };
    Job job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithEvaluateOverhead(false).WithUnrollFactor(1)
        .WithWarmupCount(warmups).WithIterationCount(iterations)
        .WithIterationTime(TimeInterval.FromMilliseconds(milliseconds));
    IConfig config = ManualConfig.CreateEmpty().AddJob(job).AddLogger(ConsoleLogger.Default)
        .AddColumnProvider(DefaultColumnProviders.Instance).WithOptions(ConfigOptions.DisableLogFile)
        .WithArtifactsPath(Path.Combine(AppContext.BaseDirectory, "results"));
    reports.AddRange(BenchmarkRunner.Run(type, config).Reports);
}

if (reports.Count == 0 || reports.Any(report => report.ResultStatistics is null))
{
    Console.Error.WriteLine("A benchmark failed; its error is above.");
    return 1;
}

Findings.Write([.. reports], Console.Out);
return 0;
