using System.Collections.Concurrent;
using System.Diagnostics;

namespace XlIrsRx.Tests.Shared;

/// <summary>An outside program that a test exchanges data with. <c>.ci/install-peers</c> installs them all.</summary>
/// <remarks>
/// A peer is named as <c>socat</c> (a program), <c>python:numpy,scipy</c> (a Python that has these modules) or
/// <c>node:@mcap/core</c> (a Node.js whose <c>require</c> finds that package). They are looked for in the nearest
/// <c>.peers</c> folder at or above the checkout, and then on the PATH.
/// </remarks>
internal sealed class Peer(string program)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private static readonly ConcurrentDictionary<string, Peer?> Found = [];

    private static readonly string Home =
        Above(AppContext.BaseDirectory).Select(folder => Path.Combine(folder, ".peers")).FirstOrDefault(Path.Exists)
            ?? ".peers";

    /// <summary>The top of the checkout, for tests that run its examples.</summary>
    public static string Checkout =>
        Above(AppContext.BaseDirectory).First(folder => File.Exists(Path.Combine(folder, "XlIrsRx.sln")));

    /// <summary>Its full path.</summary>
    public string Program => program;

    /// <summary>Returns a peer that the test's <see cref="PeerFactAttribute"/> names.</summary>
    public static Peer Named(string name) => Find(name) ?? throw new InvalidOperationException(WhySkip([name]));

    /// <summary>Returns null if all of these are installed.</summary>
    public static string? WhySkip(string[] names) => names.FirstOrDefault(name => Find(name) is null) is { } missing
        ? $"Needs {missing}, which .ci/install-peers installs."
        : null;

    /// <summary>Starts the peer with all three of its streams redirected. The caller ends it.</summary>
    public Process Start(IEnumerable<string> arguments, string? folder = null) =>
        Process.Start(new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["NODE_PATH"] = Path.Combine(Home, "node_modules"), ["PYTHONDONTWRITEBYTECODE"] = "1" },
        })!;

    /// <summary>Runs the peer to its end and returns what it printed. Its failure fails the test.</summary>
    public async Task<string> RunAsync(IEnumerable<string> arguments, string? folder = null)
    {
        using Process process = Start(arguments, folder);
        process.StandardInput.Close();
        Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
        try
        {
            await process.WaitForExitAsync().WaitAsync(Patience);
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }

        Assert.True(process.ExitCode == 0, $"{program} ended with {process.ExitCode}:\n{await output}{await error}");
        return await output;
    }

    private static Peer? Find(string name) => Found.GetOrAdd(name, _ => name.Split(':') switch
    {
        ["python", var modules] => AllCalled("python3").FirstOrDefault(python => python.Accepts(
            "-c", $"import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, '{modules}'.split(','))))")),
        ["node", var package] =>
            AllCalled("node").FirstOrDefault(node => node.Accepts("-e", $"require.resolve('{package}')")),
        _ => AllCalled(name).FirstOrDefault(),
    });

    private static IEnumerable<Peer> AllCalled(string name) =>
        from folder in (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Prepend(Path.Combine(Home, "python", "bin"))
            .Prepend(Path.Combine(Home, "grpcurl", "bin"))
        let path = Path.Combine(folder, name)
        where File.Exists(path)
        select new Peer(path);

    private static IEnumerable<string> Above(string? folder)
    {
        for (; folder is not null; folder = Path.GetDirectoryName(folder))
        {
            yield return folder;
        }
    }

    private bool Accepts(params string[] arguments)
    {
        using Process process = Start(arguments);
        process.WaitForExit();
        return process.ExitCode == 0;
    }
}

/// <summary>A test that is skipped, with the reason, unless each <see cref="Peer"/> that it names is there.</summary>
internal sealed class PeerFactAttribute : FactAttribute
{
    public PeerFactAttribute(params string[] peers) => Skip = Peer.WhySkip(peers);
}

/// <inheritdoc cref="PeerFactAttribute"/>
internal sealed class PeerTheoryAttribute : TheoryAttribute
{
    public PeerTheoryAttribute(params string[] peers) => Skip = Peer.WhySkip(peers);
}
