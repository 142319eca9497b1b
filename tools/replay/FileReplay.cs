using XlIrsRx.Captures;
using XlIrsRx.Contract;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Replay;

/// <summary><c>xlirsrx replay</c>: a capture in, reports out, and a line for each notice or damage.</summary>
/// <param name="OutputPath">Null for standard output.</param>
internal sealed record FileReplay(string CapturePath, string? OutputPath)
{
    public ReceiverSettings Settings { get; init; } = ReceiverSettings.Default;

    /// <exception cref="InputException">There is nothing to replay, or a file cannot be used.</exception>
    public async Task RunAsync(TextWriter output, TextWriter error, CancellationToken cancel = default)
    {
        using FileStream capture = UserFile.Open("read", CapturePath, UserFile.OpenShared);
        using var reports = new ReportLines(OutputPath, output);
        using var receiver = new Receiver(Settings, TimeProvider.System, workers: 1);
        var replayer = new Replayer(
            receiver, reports.Write, notice => error.WriteLine(Printable($"notice: {notice.Code}: {notice.Message}")));
        try
        {
            await replayer.RunAsync(
                CaptureReader.Read(capture, damage => error.WriteLine(Printable($"warning: {CapturePath} {damage}"))),
                cancel);
        }
        catch (InvalidDataException fault)
        {
            throw new InputException(Printable($"cannot replay '{CapturePath}': {fault.Message}"), fault);
        }

        if (reports.Count == 0)
        {
            throw new InputException($"cannot replay '{CapturePath}': it holds no frame");
        }
    }

    /// <summary>Text from a file must not start lines of its own, or command the terminal.</summary>
    private static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? '?' : c));
}
