using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Hardware.Tests.Emulators;

/// <summary>An OpenSourceRIS board behind a pseudo-terminal. It needs the peer <c>socat</c>.</summary>
internal sealed partial class EmulatedOpenSourceRis : EmulatedBoard, IAsyncDisposable
{
    private const string Banner = "\nEmulated board\nFirmware 1.0\nNumber 12\n16 rows\n16 columns\n\n#READY!\n";

    private readonly TemporaryFolder _folder = new();
    private Process? _socat;
    private Task _serving = Task.CompletedTask;
    private string _digits = new('0', 64);
    private string? _lagging;

    public override string Address => $"opensourceris:{Device}";

    /// <summary>Every line that arrived, without its line feed, also while an earlier one is being answered.</summary>
    public List<string> Heard { get; } = [];

    private string Device => _folder["tty"];

    public static async Task<EmulatedOpenSourceRis> StartAsync()
    {
        var board = new EmulatedOpenSourceRis();
        await board.PlugInAsync();
        return board;
    }

    public async Task PlugInAsync()
    {
        _socat = Peer.Named("socat").Start(["-d", "-d", "PTY,link=tty,rawer", "STDIO"], _folder.Path);
        while (await _socat.StandardError.ReadLineAsync() is { } line && !line.Contains("starting data transfer"))
        {
        }

        _serving = ServeAsync(_socat.StandardOutput.BaseStream, _socat.StandardInput.BaseStream);
    }

    public async Task UnplugAsync()
    {
        if (Interlocked.Exchange(ref _socat, null) is { } socat)
        {
            socat.Kill();
            await socat.WaitForExitAsync();
            await _serving;
            socat.Dispose();
            File.Delete(Device);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await UnplugAsync();
        _folder.Dispose();
    }

    [GeneratedRegex(@"^!0X[0-9A-F]{64}\z")]
    private static partial Regex PatternCommand();

    private async Task ServeAsync(Stream input, Stream output)
    {
        var line = new StringBuilder();
        byte[] block = new byte[256];
        Task answering = Task.CompletedTask;
        try
        {
            for (int count; (count = await input.ReadAsync(block)) > 0;)
            {
                foreach (byte character in block[..count])
                {
                    if (character != '\n')
                    {
                        line.Append((char)character);
                        continue;
                    }

                    Heard.Add(line.ToString());
                    answering = AnswerInTurnAsync(answering, line.ToString(), output);
                    line.Clear();
                }
            }

            await answering;
        }
        catch (IOException)
        {
            // Unplugged in the middle of an answer.
        }
    }

    private async Task AnswerInTurnAsync(Task earlier, string line, Stream output)
    {
        await earlier;
        string answer = await AnswerAsync(line.ToUpperInvariant());
        (answer, _lagging) = _lagging is null ? (answer, null) : (_lagging, answer);
        await output.WriteAsync(Encoding.ASCII.GetBytes(answer));
    }

    private async Task<string> AnswerAsync(string command)
    {
        if (!PatternCommand().IsMatch(command))
        {
            return command == "?PATTERN" ? $"#0X{_digits}\n" : "";
        }

        switch (NextMishap())
        {
            case Mishap.Lost:
                return "";
            case Mishap.Restart:
                _digits = new string('0', 64);
                return Banner;
            case Mishap.AnswersLag:
                _lagging ??= "";
                break;
        }

        _digits = command[3..];
        string bits = string.Concat(Convert.FromHexString(_digits).Select(eight => $"{eight:B8}"));
        await TakeAsync([.. bits.Select(bit => (byte)(bit - '0'))]);
        return "#OK\n";
    }
}
