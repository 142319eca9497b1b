using System.Diagnostics;
using XlIrsRx.Hardware.Tests.Bridge;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Hardware.Tests.GnuRadio;

/// <summary>One of this folder's scripts, running on GNU Radio until it is disposed of.</summary>
internal sealed class Flowgraph : IDisposable
{
    public const string Python = "python:gnuradio,numpy";

    private readonly Process _process;
    private readonly Task<string> _errors;

    public Flowgraph(string script, params string[] arguments)
    {
        string path = Path.Combine(Peer.Checkout, "tests", "Hardware.Tests", "GnuRadio", script);
        _process = Peer.Named(Python).Start([path, .. arguments]);
        _errors = _process.StandardError.ReadToEndAsync();
    }

    /// <summary>Returns the next line that starts in this way. GNU Radio logs to the same stream.</summary>
    public async Task<string> ReadLineAsync(string start)
    {
        while (await _process.StandardOutput.ReadLineAsync().WaitAsync(Xlirsrx.Patience) is { } line)
        {
            if (line.StartsWith(start, StringComparison.Ordinal))
            {
                return line;
            }
        }

        throw new InvalidOperationException($"The flowgraph has ended:\n{await _errors}");
    }

    public Task WriteLineAsync(string line) => _process.StandardInput.WriteLineAsync(line);

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
    }
}
