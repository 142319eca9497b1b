using Google.Protobuf;
using XlIrsRx.Captures;
using XlIrsRx.Contract;
using XlIrsRx.Ingest;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Replay;

/// <summary><c>xlirsrx replay</c>: a capture in, reports out, and a line for each notice or damage.</summary>
/// <param name="OutputPath">Null for standard output.</param>
internal sealed record FileReplay(InputOptions Input, string? OutputPath)
{
    /// <summary>Null for those that were recorded.</summary>
    public ReceiverSettings? Settings { get; init; }

    /// <summary>Null for that of the settings.</summary>
    public Profile? Profile { get; init; }

    /// <exception cref="InputException">There is nothing to replay, or a file cannot be used.</exception>
    public async Task RunAsync(TextWriter output, TextWriter error, CancellationToken cancel = default)
    {
        IReplayInput input = InputKind.Open(Input);
        using var reports = new ReportLines(OutputPath, output);
        try
        {
            // The settings stand first, so they are known once the call's first message has been read.
            using IEnumerator<IMessage> call =
                input.Read(warning => error.WriteLine(UserFile.Printable($"warning: {warning}"))).GetEnumerator();
            IEnumerable<IMessage> messages = call.MoveNext() ? FromCurrent(call) : [];
            ReceiverSettings settings = Settings ?? Parse((input as McapInput)?.Settings);
            using var receiver = new Receiver(
                settings with { Profile = Profile ?? settings.Profile }, TimeProvider.System, workers: 1);
            var replayer = new Replayer(
                receiver,
                reports.Write,
                notice => error.WriteLine(UserFile.Printable($"notice: {notice.Code}: {notice.Message}")));
            await replayer.RunAsync(messages, cancel);
        }
        catch (InvalidDataException fault)
        {
            throw new InputException(UserFile.Printable($"cannot replay '{Input.Paths[0]}': {fault.Message}"), fault);
        }

        if (reports.Count == 0)
        {
            throw new InputException($"cannot replay '{Input.Paths[0]}': it holds no frame");
        }
    }

    private static IEnumerable<IMessage> FromCurrent(IEnumerator<IMessage> messages)
    {
        do
        {
            yield return messages.Current;
        }
        while (messages.MoveNext());
    }

    private static ReceiverSettings Parse(string? recorded)
    {
        try
        {
            return recorded is null ? ReceiverSettings.Default : SettingsFile.Parse(recorded);
        }
        catch (InputException fault)
        {
            throw new InvalidDataException($"its settings are refused, so give --settings: {fault.Message}", fault);
        }
    }
}
