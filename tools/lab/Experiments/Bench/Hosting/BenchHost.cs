using System.Diagnostics;
using System.Net;
using System.Runtime;
using System.Text.Json;
using System.Text.Json.Serialization;
using XlIrsRx.Ingest;
using XlIrsRx.Ingest.Trust;
using XlIrsRx.Monitor;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Experiments.Bench.Hosting;

/// <summary>The process under test: a server as <c>serve</c> starts it, which also tells what it has used.</summary>
/// <remarks>
/// It answers a <see cref="HostOrder"/> with its <see cref="HostAddresses"/>, and each further line with a
/// <see cref="HostReading"/>. It ends with its input.
/// </remarks>
internal static class BenchHost
{
    public static JsonSerializerOptions Json { get; } =
        new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals };

    /// <param name="warmUp">Warms the code, as for <c>serve</c>.</param>
    public static async Task RunAsync(
        TextReader input, TextWriter output, Func<ServerOptions, CancellationToken, Task> warmUp)
    {
        HostOrder order = JsonSerializer.Deserialize<HostOrder>(input.ReadLine() ?? "", Json)!;
        var meter = new StageMeter();
        await using MonitorServer? monitor = order.Monitor
            ? await MonitorServer.StartAsync(new IPEndPoint(IPAddress.Loopback, 0), Access.Local, TimeProvider.System)
            : null;
        var options = new ServerOptions
        {
            Settings = SettingsFile.Parse(order.Settings),
            OwnsProcess = true,
            Meter = meter.Note,
            Captures = order.Captures is { } path
                ? new(path, TimeProvider.System) { PartBytes = order.PartBytes }
                : null,
            Watch = monitor?.Watch,
        };
        await using ReceiverServer server = await (order.EchoPlan is null
            ? ReceiverServer.StartAsync(options)
            : ReceiverServer.StartAsync(options, _ => Echo(order), CancellationToken.None));

        // The first reading compiles the code that takes them.
        Totals last = Totals.Now();
        _ = JsonSerializer.Serialize(last.Until(last, meter), Json);
        await warmUp(options, CancellationToken.None);
        output.WriteLine(JsonSerializer.Serialize(new HostAddresses(server.Address, monitor?.Url), Json));

        // A thread of the pool that waited here would be missed by the transport.
        await Task.Factory.StartNew(
            () =>
            {
                for (last = Totals.Now(); input.ReadLine() is not null; last = Totals.Now())
                {
                    output.WriteLine(JsonSerializer.Serialize(last.Until(Totals.Now(), meter), Json));
                }
            },
            TaskCreationOptions.LongRunning);
    }

    private static EchoService Echo(HostOrder order) =>
        new(V1.Plan.Parser.ParseFrom(order.EchoPlan), V1.FrameReport.Parser.ParseFrom(order.EchoReport));

    private sealed record Totals(
        long Timestamp, TimeSpan Processor, long AllocatedBytes, int FullCollections, TimeSpan Paused, long Methods)
    {
        public static Totals Now() => new(
            Stopwatch.GetTimestamp(),
            Environment.CpuUsage.TotalTime,
            GC.GetTotalAllocatedBytes(),
            GC.CollectionCount(2),
            GC.GetTotalPauseDuration(),
            JitInfo.GetCompiledMethodCount());

        public HostReading Until(Totals later, StageMeter meter) => new(
            Stopwatch.GetElapsedTime(Timestamp, later.Timestamp).TotalSeconds,
            (later.Processor - Processor).TotalSeconds,
            Environment.WorkingSet,
            later.AllocatedBytes - AllocatedBytes,
            later.FullCollections - FullCollections,
            (later.Paused - Paused).TotalSeconds,
            later.Methods - Methods,
            meter.Take());
    }
}
