using System.CommandLine;
using System.Text.Json.Nodes;
using XlIrsRx.Cli;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Experiments.Live.Display;
using XlIrsRx.Hardware.Surfaces;
using XlIrsRx.Ingest;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests;

public sealed class ControllerCommandTests
{
    [Fact]
    public async Task Controller_WithDataOnly_AppliesTheChosenUsersBeamsOfARunningLink()
    {
        using var folder = new TemporaryFolder();
        using var stop = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        await using ReceiverServer server = await ReceiverServer.StartAsync(new ServerOptions(), stop.Token);
        V1.LinkConfig link = SceneLinks.TwoUsers();
        (link.LinkId, link.Timing.Pacing) = ("pair", V1.Pacing.LockStep);
        using var said = new StringWriter();
        string[] options = ["--link-id", "pair", "--server", server.Address, "--data-only", "--user", "1"];
        Task<int> controller = RunAsync(said, stop.Token, [.. options, "--surface", $"jsonl:{folder["beams"]}"]);
        while (!said.GetStringBuilder().Equals("Waiting for a radio to run link 'pair'." + said.NewLine))
        {
            await Task.Delay(10, stop.Token);
        }

        using var simulation = new Simulation(NamedScene.Find("wideband").Build(seed: 1, link), frames: 8);
        await RunDisplay.For(TextWriter.Null).RunAsync("", simulation, server.Address, stop.Token);
        while (!File.Exists(folder["beams"]) || !File.ReadAllText(folder["beams"]).Contains("\"plan_id\":9,"))
        {
            await Task.Delay(10, stop.Token);
        }

        await stop.CancelAsync();
        Assert.Equal(0, await controller);
        Assert.All(File.ReadLines(folder["beams"]).Select(line => JsonNode.Parse(line)!), line => Assert.Equal(
            ("data", 1, 4, 2),
            ((string?)line["use"], (int)line["index"]!, line["combiners"]!.AsArray().Count,
                line["precoders"]!.AsArray().Count)));
    }

    [Fact]
    public void SurfaceOptions_AllGiven_ReachTheSettings()
    {
        var command = new Command("any");
        var options = new SurfaceOptions(command);

        SurfaceSettings settings = options.Read(command.Parse(
            "--surface csv:C:/out --surface-mirror Top-Bottom --surface-transpose --surface-wait --surface-timeout 0.5 "
            + "--surface-tries 7 --surface-tiles 2;1 --surface-polarisation both --surface-module 8X4"));

        var expected = new SurfaceSettings(new SurfaceAddress(SurfaceKind.Csv, "C:/out"))
        {
            Mirror = Mirror.TopBottom,
            Transpose = true,
            Wait = true,
            Timeout = TimeSpan.FromSeconds(0.5),
            Tries = 7,
            Polarisation = Polarisation.Both,
            Module = (8, 4),
        };
        Assert.Equal(expected, settings with { Tiles = null });
        Assert.Equal([2, 1], settings.Tiles);
    }

    [Theory]
    [InlineData("--surface-mirror", "x", "left-right or top-bottom or both, but is 'x'")]
    [InlineData("--surface-module", "16", "COLUMNSxROWS")]
    [InlineData("--surface-module", "0x4", "COLUMNSxROWS")]
    [InlineData("--surface-tiles", "one", "a list")]
    [InlineData("--surface-timeout", "0", "from 0.001")]
    [InlineData("--surface-tries", "0", "from 1")]
    public async Task Controller_WithABadOption_NamesIt(string option, string value, string allowed)
    {
        using var said = new StringWriter();

        // The address is refused too, should the option ever pass.
        int exitCode =
            await RunAsync(said, default, "--link-id", "a", "--server", "?", "--surface", "csv:a", option, value);

        Assert.Equal(CommandRunner.Failed, exitCode);
        Assert.StartsWith($"xlirsrx: {option} must be {allowed}", said.ToString());
    }

    private static Task<int> RunAsync(TextWriter error, CancellationToken stop, params string[] args) =>
        CommandRunner.RunAsync(
            new RootCommand { ControllerCommand.Create() }, ["controller", .. args], TextWriter.Null, error, stop);
}
