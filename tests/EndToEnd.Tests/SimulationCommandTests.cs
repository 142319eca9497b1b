using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using XlIrsRx.Cli;

namespace XlIrsRx.EndToEnd.Tests;

public sealed class SimulationCommandTests
{
    [Fact]
    public async Task Demo_InLockStep_LocksAndSumsUpInPlainLines()
    {
        (int exitCode, string output, string error) = await RunAsync("demo --lock-step --frames 12 --snr 20");

        Assert.Equal((0, ""), (exitCode, error));
        Assert.Matches(@"frame +12  LOCKED", output);
        Assert.Matches(@"Frames +12 sent, 0 skipped, 0 partial", output);
        Assert.Matches(@"True error +median -[1-5]\d\.\d dB", output);
        Assert.Matches(@"Beam gain +[23]\d\.\d dB over random beams", output);
        Assert.DoesNotContain('\e', output);
    }

    [Fact]
    public async Task Demo_OnNoiseAlone_SaysThatItNeverLocked()
    {
        (int ExitCode, string Output, string Error) run = await RunAsync("demo --lock-step --frames 2 --snr -60");

        AssertFailed("the receiver never locked", run);
        Assert.Matches("Lock +never", run.Output);
    }

    [Theory]
    [InlineData(1, 8)]
    [InlineData(20, 5)]
    public void Demo_AfterItsWarmUp_StillHasTimeToRun(double warmUpSeconds, double runSeconds) =>
        Assert.Equal(runSeconds, DemoCommand.RunTimeAfter(TimeSpan.FromSeconds(warmUpSeconds)).TotalSeconds);

    [Theory]
    [InlineData("--scene moon", "there is no scene named 'moon'; the scenes are wideband, blocks")]
    [InlineData("--scene planar --link any.json", "only its link sets the scene 'planar' apart")]
    [InlineData("--link no-such-link.json", "no-such-link.json")]
    [InlineData("--frames 0", "--frames must be from 1")]
    [InlineData("--snr 201", "--snr must be from -100 to 200")]
    public async Task Demo_WithABadOption_SaysSoInOneLine(string options, string complaint) =>
        AssertFailed(complaint, await RunAsync($"demo {options}"));

    [Fact]
    public async Task Simulate_WithNoReceiver_SaysHowToStartOne()
    {
        // Bound but not listening: the port is ours, and refuses connections.
        using var holder = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        holder.Bind(new IPEndPoint(IPAddress.Loopback, 0));

        AssertFailed(
            $"no receiver answers at {holder.LocalEndPoint}; start one with 'xlirsrx serve'",
            await RunAsync($"simulate --server {holder.LocalEndPoint}"));
    }

    private static void AssertFailed(string complaint, (int ExitCode, string Output, string Error) run)
    {
        Assert.Contains(complaint, Assert.Single(run.Error.TrimEnd().Split('\n')));
        Assert.Equal(CommandRunner.Failed, run.ExitCode);
    }

    private static async Task<(int ExitCode, string Output, string Error)> RunAsync(string commandLine)
    {
        using var stop = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        using StringWriter output = new(), error = new();
        var root = new RootCommand { DemoCommand.Create(), SimulateCommand.Create() };
        int exitCode = await CommandRunner.RunAsync(root, commandLine.Split(' '), output, error, stop.Token);
        return (exitCode, output.ToString(), error.ToString());
    }
}
