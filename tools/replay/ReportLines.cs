using Google.Protobuf;
using XlIrsRx.Captures;
using XlIrsRx.Captures.Mcap;
using XlIrsRx.Contract;

namespace XlIrsRx.Replay;

/// <summary>Writes one FrameReport a line, in protobuf's JSON form.</summary>
/// <remarks>A file is first touched by the first report, so an input that gives none leaves it as it was.</remarks>
internal sealed class ReportLines : IDisposable
{
    // With zeros spelt out, every line has the same keys: frame 0 has its "frame".
    private static readonly JsonFormatter Json = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    private readonly Lazy<TextWriter> _writer;
    private readonly bool _ownsWriter;

    /// <param name="path">The file to write, or null for <paramref name="standardOutput"/>.</param>
    /// <exception cref="InputException">A capture stands at that path.</exception>
    public ReportLines(string? path, TextWriter standardOutput)
    {
        _ownsWriter = path is not null;
        _writer = path is null ? new(standardOutput) : new(() => UserFile.Open("write", path, File.CreateText));
        if (path is not null && UserFile.Open("write", path, IsMcap))
        {
            throw new InputException($"cannot write '{path}': it is a capture, and those are never overwritten");
        }
    }

    public long Count { get; private set; }

    public void Write(V1.FrameReport report)
    {
        _writer.Value.Write(Json.Format(report) + "\n");
        Count++;
    }

    public void Dispose()
    {
        if (_ownsWriter && _writer.IsValueCreated)
        {
            _writer.Value.Dispose();
        }
    }

    /// <summary>Goes by content, which knows the replay's own input under any name or link.</summary>
    private static bool IsMcap(string path)
    {
        var file = new FileInfo(path);
        file = file.LinkTarget is null ? file : new FileInfo(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName);

        // Pipes and devices have no length, and must not be read.
        Span<byte> start = stackalloc byte[McapFormat.Magic.Length];
        if (!file.Exists || file.Length < start.Length)
        {
            return false;
        }

        using FileStream content = UserFile.OpenRead(path);
        content.ReadExactly(start);
        return start.SequenceEqual(McapFormat.Magic);
    }
}
