using ExamplePlugin;
using XlIrsRx.Cli;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests.Plugins;

public sealed class PluginCommandTests : IDisposable
{
    private const string Idle = "IReceiverPlugin { public ReceiverOptions Configure(ReceiverOptions o) => o; }";
    private const string Tnmse = "--figures tnmse --snr 10 --trials 1";

    private static readonly string Example = typeof(RoundRobin).Assembly.Location;
    private static readonly string Capture = Path.Combine(AppContext.BaseDirectory, "version-1.mcap");

    private readonly TemporaryFolder _folder = new();
    private readonly StringWriter _output = new(), _error = new();

    public void Dispose()
    {
        _output.Dispose();
        _error.Dispose();

        // Windows keeps the files of loaded assemblies until the process ends.
        if (!OperatingSystem.IsWindows())
        {
            _folder.Dispose();
        }
    }

    [Fact]
    public async Task Eval_WithTheExample_AddsItToAFolderOfOurResultsAndResumes()
    {
        Assert.Equal(0, await EvalAsync("--methods default"));
        Assert.Equal(0, await EvalAsync("--methods default", "--plugin", Example));
        Assert.Equal(0, await EvalAsync("--methods default", "--plugin", Example));

        Assert.Matches("(?s)1 of 2 trials are done.*2 of 2 trials are done", _output.ToString());
        Assert.Equal(["default", "RoundRobin"], TnmsesDb().Keys);
        Assert.InRange(TnmsesDb()["RoundRobin"], -50, -25);
        Assert.NotEqual(TnmsesDb()["default"], TnmsesDb()["RoundRobin"]);
    }

    [Fact]
    public async Task Eval_OnceAPluginsLibraryHasChanged_AsksForAnotherNameAndThenDrawsBoth()
    {
        string first = WithLibrary("first", state: 0), second = WithLibrary("second", state: 1);
        Assert.Equal(File.ReadAllBytes(first), File.ReadAllBytes(second));

        Assert.Equal(0, await EvalAsync("--methods none", "--plugin", first));
        Assert.Equal(1, await EvalAsync("--methods none", "--plugin", second));
        Assert.Equal(0, await EvalAsync("--methods none --name Newer", "--plugin", second));

        Assert.Matches("^xlirsrx: the results named 'Mine' .* are not from this build.*--name.*\n$", _error.ToString());
        Assert.Equal(["Mine", "Newer"], TnmsesDb().Keys);
    }

    [Fact]
    public async Task Eval_WithAPluginThatBringsThePaperProfile_ScoresAsOurOwnPaperProfile()
    {
        string plugin = Compiler.Build(_folder["Mine.dll"], $"public class Mine : {Idle}".Replace(
            "=> o;", "=> ReceiverOptions.Paper;", StringComparison.Ordinal));
        string[] args = ["--methods", "paper", "--figures", "acquisition", "--snr", "10", "--trials", "1"];

        Assert.Equal(0, await RunAsync(["eval", "--out", _folder["results"], "--plugin", plugin, .. args]));

        Dictionary<string, double> errorsDb = MeansDb("acquisition");
        Assert.Equal(errorsDb["paper"], errorsDb["Mine"]);
    }

    [Fact]
    public async Task Replay_WithAPluginThatBringsALibrary_WritesItsPlans()
    {
        string plugin = WithLibrary("one", state: 1);
        string[] args = ["replay", Capture, "--plugin", plugin, "--plans", _folder["plans.jsonl"]];

        Assert.Equal(0, await RunAsync(args));

        // Every data beam is all ones, which is AQEB in base 64.
        Assert.Matches("\"data\": *\\[ *\\{ *\"surface\": *\\{ *\"states\": *\"(AQEB){4}", File.ReadAllText(args[^1]));
    }

    [Theory]
    [InlineData("demo --lock-step --frames 20")]
    [InlineData("replay CAPTURE")]
    [InlineData($"eval --out RESULTS --methods none {Tnmse}")]
    public async Task ACommand_WhosePluginLacksItsLibrary_StopsWithALineThatNamesBoth(string command)
    {
        string plugin = WithLibrary("lacking", state: 0);
        File.Delete(_folder["lacking/Helper.dll"]);
        IEnumerable<string> args = command.Split(' ')
            .Select(word => word == "CAPTURE" ? Capture : word == "RESULTS" ? _folder["results"] : word);

        Assert.Equal(1, await RunAsync([.. args, "--plugin", plugin]));

        Assert.Matches(
            "^xlirsrx: .*the data-beam designer Flat of the plug-in Mine threw FileNotFoundException: .*Helper.*\n$",
            _error.ToString());
    }

    [Theory]
    [InlineData("public class Plain { }", "it has no public class that implements IReceiverPlugin")]
    [InlineData($"class Hidden : {Idle}", "it has no public class that implements IReceiverPlugin")]
    [InlineData($"public class A : {Idle} public class B : {Idle}", "it has 2 plug-ins, A and B")]
    [InlineData($"public class A(int size) : {Idle}", "A has no public constructor without parameters")]
    [InlineData(
        $"public abstract class A : {Idle} public class B : A {{ public B() => throw new Exception(\"No.\"); }}",
        "the plug-in B threw Exception: No.")]
    [InlineData(
        "public class A : IReceiverPlugin { public ReceiverOptions Configure(ReceiverOptions o) => null; }",
        "the plug-in A returned no options")]
    public Task Serve_WithAFileThatHasNotOneGoodPlugin_SaysSo(string source, string message) =>
        AssertRefusedAsync(Compiler.Build(_folder["Mine.dll"], source), message);

    [Fact]
    public async Task Serve_WithAFileThatIsNoAssembly_SaysSo()
    {
        File.WriteAllText(_folder["Mine.cs"], "class Mine { }");

        await AssertRefusedAsync(_folder["none.dll"], "none.dll': there is no such file");
        await AssertRefusedAsync(_folder.Path, "it is a folder");
        await AssertRefusedAsync(_folder["Mine.cs"], "it is not a .NET assembly");
    }

    [Fact]
    public Task Serve_WithAPluginForAnotherVersion_NamesBothVersions()
    {
        string other = Compiler.Build(_folder["other/XlIrsRx.Pipeline.dll"], """
            [assembly: System.Reflection.AssemblyVersion("9.8.7")]
            namespace XlIrsRx.Pipeline { public interface IReceiverPlugin { } }
            """);
        string plugin = Compiler.Build(_folder["other/Mine.dll"], "public class Mine : IReceiverPlugin { }", other);

        return AssertRefusedAsync(plugin, "built against XlIrsRx.Receiver 9.8.7, and this xlirsrx is ");
    }

    private async Task AssertRefusedAsync(string plugin, string message)
    {
        _error.GetStringBuilder().Clear();

        Assert.Equal(1, await RunAsync(["serve", "--listen", "127.0.0.1:0", "--plugin", plugin]));

        Assert.Contains(message, Assert.Single(_error.ToString().TrimEnd().Split('\n')));
    }

    /// <summary>Builds a plug-in that sets the whole surface to a state which a library of its own gives.</summary>
    private string WithLibrary(string folder, int state)
    {
        string Helper(int value) => Compiler.Build(
            _folder[$"{folder}/Helper.dll"], $"public class Helper {{ public static byte State() => {value}; }}");
        string plugin = Compiler.Build(_folder[$"{folder}/Mine.dll"], """
            public class Mine : IReceiverPlugin
            {
                public ReceiverOptions Configure(ReceiverOptions o) => o with { DataBeamDesigner = _ => new Flat() };
            }

            class Flat : IDataBeamDesigner
            {
                public void Design(ReadOnlySpan<ChannelEstimate> all, double later, ReadOnlySpan<BeamStates> beams) =>
                    Array.Fill(beams[0].Surface, Helper.State());
            }
            """, Helper(0));
        Helper(state);
        return plugin;
    }

    private Dictionary<string, double> TnmsesDb() => MeansDb("tnmse");

    private Dictionary<string, double> MeansDb(string figure) => File.ReadLines(_folder["results/summary.csv"])
        .Select(row => row.Split(','))
        .Where(cells => cells[0] == figure)
        .ToDictionary(cells => cells[2], cells => double.Parse(cells[8], provider: null));

    private Task<int> EvalAsync(string options, params string[] more) =>
        RunAsync(["eval", "--out", _folder["results"], .. $"{Tnmse} {options}".Split(' '), .. more]);

    private async Task<int> RunAsync(string[] args)
    {
        using var stop = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        return await CommandRunner.RunAsync(Commands.Create(), args, _output, _error, stop.Token);
    }
}
