using System.Globalization;

namespace XlIrsRx.Formats.Captures;

/// <summary>The folder of <c>serve --record</c>, which gets new files for each call. Any thread may call.</summary>
internal sealed class CaptureFolder
{
    /// <summary>Well under the 4 GiB that a file may have on FAT32.</summary>
    public const long DefaultPartBytes = 1_000_000_000;

    /// <summary>Each holds a thread and a backlog for as long as the disk hangs.</summary>
    public const int MaxStuckCaptures = 16;

    private const int MaxLabelLength = 48;

    private readonly string _path;
    private readonly TimeProvider _clock;
    private int _stuckCaptures;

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

    /// <summary>The size at which a capture goes on in a new file.</summary>
    public long PartBytes { get; init; } = DefaultPartBytes;

    /// <summary>Starts the capture of one call. It neither waits for the disk nor fails with it.</summary>
    public CaptureRecorder StartRecording(string linkId)
    {
        string time = _clock.GetUtcNow().ToString("yyyyMMdd'T'HHmmss'Z'", CultureInfo.InvariantCulture);
        string stem = linkId.Length == 0 ? time : $"{time}-{Label(linkId)}";
        int parts = 0;
        Stream CreatePart()
        {
            FileStream file = CreateNew(parts == 0 ? stem : $"{stem}.part{parts + 1:D4}");

            // Later parts go by the name that the first one really got.
            stem = parts++ == 0 ? Path.GetFileNameWithoutExtension(file.Name) : stem;
            return file;
        }

        if (Volatile.Read(ref _stuckCaptures) >= MaxStuckCaptures)
        {
            return new CaptureRecorder(() => throw new IOException("The disk has stopped answering."), _clock);
        }

        return new CaptureRecorder(CreatePart, _clock) { PartBytes = PartBytes, OnStuck = CountUntil };
    }

    private void CountUntil(Task written)
    {
        Interlocked.Increment(ref _stuckCaptures);
        written.ContinueWith(_ => Interlocked.Decrement(ref _stuckCaptures), TaskScheduler.Default);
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
