using System.CommandLine;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Formats.Captures;
using XlIrsRx.Hardware.Bridge;
using XlIrsRx.Hardware.Sources;
using XlIrsRx.Hardware.Surfaces;
using XlIrsRx.Ingest;
using XlIrsRx.Ingest.Trust;
using XlIrsRx.Monitor;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx bridge</c>.</summary>
internal sealed class BridgeCommand
{
    private const string Description = """
        Steer a surface by a software radio's samples, and show the gain over a random pattern.
        Example: xlirsrx bridge --link bench.json --source zmq-pub:127.0.0.1:5555 --source-tags
                 --surface opensourceris:/dev/ttyUSB0
        """;

    private readonly Option<string> _link =
        new("--link") { Description = "The link file.", HelpName = "FILE", Required = true };

    private readonly Option<string?> _record = new("--record")
    {
        Description = "Record the pilots, plans and reports to an MCAP file in this folder.",
        HelpName = "DIR",
    };

    private readonly BridgeOptions _bridge;
    private readonly SurfaceOptions _surface;
    private readonly ClientOptions _server;
    private readonly MonitorOption _monitor;
    private readonly AccessOptions _access;
    private readonly SettingsOptions _receiver;

    private BridgeCommand(Command command)
    {
        command.Add(_link);
        (_bridge, _surface) = (new BridgeOptions(command), new SurfaceOptions(command));
        _server = new ClientOptions(command, "Where a receiver listens. Default: run one in this process.");
        command.Add(_record);
        _receiver = new SettingsOptions(command);
        (_monitor, _access) = (new MonitorOption(command), new AccessOptions(command));
    }

    public static Command Create()
    {
        var command = new Command("bridge", Description);
        command.SetAction(new BridgeCommand(command).RunAsync);
        return command;
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken stop)
    {
        V1.LinkConfig config = LinkFile.Read(parsed.GetRequiredValue(_link));
        Link link = config.ToLink();
        (BridgeSettings settings, SourceSettings sources) = (_bridge.Read(parsed), _bridge.ReadSource(parsed));
        SurfaceSettings board = _surface.Read(parsed);
        int chains = settings.Reference.StreamChains(link);
        BenchLoop.Check(link, settings);
        sources.Check(chains);
        TextWriter error = parsed.InvocationConfiguration.Error;
        TextWriter output = board.Address.IsStandardOutput ? error : parsed.InvocationConfiguration.Output;
        void Warn(string text) => error.WriteLine($"warning: {TerminalText.Printable(text)}");

        ReceiverAddress? remote = _server.Given(parsed);
        if (remote is not null && HasReceiverOptions(parsed))
        {
            throw new InputException(
                "with --server, give --record, --profile, --settings and --monitor to 'xlirsrx serve'");
        }

        Access access = _access.Read(parsed);
        await using MonitorServer? monitor = await _monitor.StartAloneAsync(parsed, access, stop);
        await using ReceiverServer? embedded = remote is null ? await EmbedAsync(parsed, access, monitor, stop) : null;
        ReceiverAddress receiver = remote ?? new ReceiverAddress(embedded!.Address) { Token = access.Token };
        using SurfaceController surface =
            await SurfaceController.OpenAsync(board, link, Warn, TimeProvider.System, stop);
        using var source = new LiveSource(sources, link, chains, TimeProvider.System);

        // Ctrl-C lets a pattern that is on its way arrive, so that the data beam can still follow it.
        var bench = new BenchHardware(
            source.ReadAsync,
            (beams, label) => surface.ApplyAsync(beams, label, CancellationToken.None),
            TimeProvider.System);
        var loop = new BenchLoop(config, bench, settings, Warn)
        {
            Reconnector = remote is null
                ? null
                : new Reconnector(remote, line => error.WriteLine(TerminalText.Printable(line)), TimeProvider.System),
        };
        output.WriteLine(
            $"Steering {board.Address} by {sources}. Gains are measured, over the mean of random patterns.");
        MonitorOption.Announce(monitor, output);
        (BridgeStatus? last, bool hasLocked) = (null, false);
        try
        {
            await loop.RunAsync(receiver, Show, stop);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // Ctrl-C is the ordinary way to end it.
        }

        output.WriteLine(
            $"{source.LostSamples} samples were lost, and {loop.RepeatedWindows} patterns measured again.");
        if (last?.GainDb is { } gainDb)
        {
            output.WriteLine($"The data beam stays on. It gained {gainDb:F1} dB over a random pattern.");
        }

        if (!hasLocked && !stop.IsCancellationRequested)
        {
            throw new InputException("the receiver never locked; docs/hardware.md lists the usual causes");
        }

        void Show(BridgeStatus status)
        {
            (last, hasLocked) = (status, hasLocked || status.IsLocked);
            output.WriteLine(status);
        }
    }

    private bool HasReceiverOptions(ParseResult parsed) =>
        parsed.GetValue(_record) is not null || _monitor.IsGiven(parsed)
        || _receiver.GivenFile(parsed) is not null || _receiver.GivenProfile(parsed) is not null;

    private async Task<ReceiverServer> EmbedAsync(
        ParseResult parsed, Access access, MonitorServer? monitor, CancellationToken stop)
    {
        string? folder = parsed.GetValue(_record);
        var options = new ServerOptions
        {
            Access = new Access { Token = access.Token },
            Watch = monitor?.Watch,
            Settings = _receiver.Read(parsed),
            Captures = folder is null ? null : new CaptureFolder(folder, TimeProvider.System),
        };
        return await ReceiverServer.StartAsync(options, stop);
    }
}
