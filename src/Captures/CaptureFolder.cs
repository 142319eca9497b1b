using System.Globalization;

namespace XlIrsRx.Captures;

/// <summary>The folder of <c>serve --record</c>, which gets one new file for each call. Any thread may call.</summary>
internal sealed class CaptureFolder
{
    private const int MaxLabelLength = 48;

    private readonly string _path;
    private readonly TimeProvider _clock;

    /// <summary>Makes the folder if need be and tries it, so that a bad one is known before any link starts.</summary>
    /// <exception cref="IOException">Files cannot be made there.</exception>
    public CaptureFolder(string path, TimeProvider clock)
    {
        _clock = clock;
        try
        {
            _path = Directory.CreateDirectory(path).FullName;
            File.Create(Path.Combine(_path, $".{Guid.NewGuid():N}"), 0, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new IOException($"cannot record to '{path}': {failure.Message}", failure);
        }
    }

    /// <summary>Starts the capture of one call. It neither waits for the disk nor fails with it.</summary>
    public CaptureRecorder StartRecording(string linkId)
    {
        string time = _clock.GetUtcNow().ToString("yyyyMMdd'T'HHmmss'Z'", CultureInfo.InvariantCulture);
        string stem = linkId.Length == 0 ? time : $"{time}-{Label(linkId)}";
        return new CaptureRecorder(() => CreateNew(stem), _clock);
    }

    /// <summary>A reminder of the link id that is harmless in any file system and shell.</summary>
    private static string Label(string linkId) =>
        string.Concat(linkId.Take(MaxLabelLength).Select(c => char.IsAsciiLetterOrDigit(c) || c == '-' ? c : '_'));

    private FileStream CreateNew(string stem)
    {
        Directory.CreateDirectory(_path);
        for (int copy = 1; ; copy++)
        {
            string path = Path.Combine(_path, copy == 1 ? $"{stem}.mcap" : $"{stem}.{copy}.mcap");
            try
            {
                // Unbuffered, so that what is written outlives a killed process.
                return new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.Read, bufferSize: 0);
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException && Path.Exists(path))
            {
                // The name is taken: try the next.
            }
        }
    }
}
