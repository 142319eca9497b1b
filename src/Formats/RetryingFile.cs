using XlIrsRx.Formats.Mcap;

namespace XlIrsRx.Formats;

/// <summary>A capture's file, on a disk that may fail and recover. One thread at a time.</summary>
/// <param name="create">Called for the first write, and again for as long as it fails.</param>
/// <param name="onFailure">Told the cause, once for each spell of failures.</param>
internal sealed class RetryingFile(Func<Stream> create, Action<string> onFailure) : IDisposable
{
    private Stream? _file;
    private bool _failing;

    /// <summary>Writes what the writer has ready. If that fails, the writer keeps it for the next try.</summary>
    public bool TryDrain(McapWriter writer)
    {
        try
        {
            writer.Drain(_file ??= create());
            _failing = false;
        }
        catch (Exception failure) when (CauseOf(failure) is { } cause)
        {
            if (!_failing)
            {
                onFailure(cause);
            }

            _failing = true;
        }

        return !_failing;
    }

    public void Dispose() => _file?.Dispose();

    private static string? CauseOf(Exception failure) => failure switch
    {
        IOException or UnauthorizedAccessException => failure.Message,

        // How .NET reports EFBIG, such as at 4 GiB on a FAT32 stick.
        ArgumentOutOfRangeException => "The file has reached the largest size that the system allows.",
        _ => null,
    };
}
