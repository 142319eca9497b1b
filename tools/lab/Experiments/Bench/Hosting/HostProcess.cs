using System.Diagnostics;
using System.Numerics;
using System.Text.Json;
using XlIrsRx.Contract;

namespace XlIrsRx.Experiments.Bench.Hosting;

/// <summary>Our end of a <see cref="BenchHost"/> in a process of its own. One caller at a time.</summary>
internal sealed class HostProcess : IAsyncDisposable
{
    private static readonly TimeSpan ExitPatience = TimeSpan.FromSeconds(10);

    private readonly Process _process;
    private PageViewer? _viewer;

    private HostProcess(Process process) => _process = process;

    public string Address { get; private set; } = "";

    /// <param name="command">The program and arguments that run <see cref="BenchHost"/>.</param>
    public static async Task<HostProcess> StartAsync(
        IReadOnlyList<string> command, HostOrder order, CancellationToken cancel)
    {
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };
        if (order.OneCore)
        {
            start.Environment["DOTNET_PROCESSOR_COUNT"] = "1";
        }

        var host = new HostProcess(Process.Start(start)!);
        try
        {
            if (order.OneCore && (OperatingSystem.IsLinux() || OperatingSystem.IsWindows()))
            {
                // The runtime has yet to start its threads, which inherit this.
                host._process.ProcessorAffinity = (nint)1 << BitOperations.Log2((nuint)host._process.ProcessorAffinity);
            }

            string answer = await host.AskAsync(JsonSerializer.Serialize(order, BenchHost.Json), cancel);
            (host.Address, Uri? monitor) = JsonSerializer.Deserialize<HostAddresses>(answer, BenchHost.Json)!;
            host._viewer = monitor is null ? null : new PageViewer(monitor);
            return host;
        }
        catch
        {
            await host.DisposeAsync();
            throw;
        }
    }

    /// <summary>Returns what the host has used since it was ready, or since the last reading.</summary>
    public async Task<HostReading> ReadAsync(CancellationToken cancel) =>
        JsonSerializer.Deserialize<HostReading>(await AskAsync("", cancel), BenchHost.Json)!;

    public async ValueTask DisposeAsync()
    {
        try
        {
            await (_viewer?.DisposeAsync() ?? ValueTask.CompletedTask);
        }
        finally
        {
            await EndAsync();
        }
    }

    private async Task EndAsync()
    {
        using var patience = new CancellationTokenSource(ExitPatience);
        _process.StandardInput.BaseStream.Dispose();
        await _process.WaitForExitAsync(patience.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _process.Kill();
        _process.Dispose();
    }

    private async Task<string> AskAsync(string line, CancellationToken cancel)
    {
        await _process.StandardInput.WriteLineAsync(line);
        string? answer = await _process.StandardOutput.ReadLineAsync(cancel);
        cancel.ThrowIfCancellationRequested();
        return answer ?? throw new InputException("the receiver's process has ended; its error is above");
    }
}
