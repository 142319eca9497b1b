namespace XlIrsRx.Formats.Arrays;

/// <summary>Room on disk, in the system's temporary folder, for what would otherwise fill the memory.</summary>
internal static class ScratchFile
{
    /// <summary>Returns an empty file that goes when it is closed, or when the process ends in any way.</summary>
    public static Stream Create()
    {
        string path = UserFile.Open("write temporary files in", Path.GetTempPath(), _ => Path.GetTempFileName());
        FileOptions options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, 4096, options);
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }

        return new OutputStream(file, $"a temporary file in '{Path.GetTempPath()}'");
    }

    /// <summary>Seeks only if it has to, so that runs that follow each other share the stream's buffer.</summary>
    public static void WriteAt(this Stream file, long position, ReadOnlySpan<byte> bytes)
    {
        if (file.Position != position)
        {
            file.Position = position;
        }

        file.Write(bytes);
    }

    /// <summary>Passes on a stream's bytes, and stops soon after <paramref name="maxBytes"/> of them.</summary>
    /// <returns>How many there were.</returns>
    public static long CopyBounded(Stream source, long maxBytes, Action<ReadOnlySpan<byte>> take)
    {
        byte[] buffer = new byte[64 << 10];
        long total = 0;
        for (int count; total <= maxBytes && (count = source.Read(buffer)) > 0; total += count)
        {
            take(buffer.AsSpan(0, count));
        }

        return total;
    }
}
