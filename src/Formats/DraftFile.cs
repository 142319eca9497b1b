namespace XlIrsRx.Formats;

/// <summary>A file that takes its name only once it is whole, so that a failure leaves what had that name.</summary>
/// <remarks>A read-only file is never replaced, and any other keeps its mode.</remarks>
internal sealed class DraftFile : IDisposable
{
    private readonly string _target;
    private readonly string? _draft;

    /// <exception cref="Contract.InputException">Nothing can be written there.</exception>
    public DraftFile(string path)
    {
        Path = path;
        FileInfo target = UserFile.Open("write", path, UserFile.Resolve);
        _target = target.FullName;

        // Pipes and devices have no length and must not be replaced. Opening a folder gives the right refusal.
        bool inPlace = System.IO.Path.Exists(path) && target is not { Exists: true, Length: > 0 };
        _draft = inPlace ? null : $"{_target}.{Guid.NewGuid().ToString()[..8]}.part";
        FileStream file = UserFile.Open("write", path, name =>
        {
            if (IsReadOnly(target))
            {
                throw new IOException("it is read-only");
            }

            if (_draft is not null && target.Exists)
            {
                // Renaming needs only the folder's permission, so the system is asked for the file's own.
                File.OpenHandle(_target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite).Dispose();
            }

            return _draft is null
                ? new FileStream(name, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite)
                : Create(_draft, target);
        });
        Content = new OutputStream(file, $"'{path}'");
    }

    private DraftFile(string path, string draft)
    {
        var target = new FileInfo(path);
        if (IsReadOnly(target))
        {
            throw new IOException($"cannot write '{path}': it is read-only");
        }

        File.Delete(draft);
        (Path, _target, _draft, Content) = (path, path, draft, new OutputStream(Create(draft, target), $"'{path}'"));
    }

    /// <summary>As the user gave it.</summary>
    public string Path { get; }

    public Stream Content { get; }

    /// <summary>Replaces a file of ours in one step, so that a reader or a kill finds the old one or the new.</summary>
    /// <exception cref="IOException">It cannot be written.</exception>
    public static void Replace(string path, ReadOnlySpan<byte> bytes)
    {
        using var file = new DraftFile(path, HiddenDraftOf(path));
        file.Content.Write(bytes);
        file.Commit();
    }

    /// <summary>Returns the draft of <see cref="Replace"/>, which a kill may leave and the next call reuses.</summary>
    public static string HiddenDraftOf(string path) =>
        System.IO.Path.Join(System.IO.Path.GetDirectoryName(path), $".{System.IO.Path.GetFileName(path)}.part");

    public void Commit()
    {
        Content.Flush();
        Content.Dispose();
        if (_draft is not null)
        {
            File.Move(_draft, _target, overwrite: true);
        }
    }

    /// <summary>Discards the draft, unless it was committed.</summary>
    public void Dispose()
    {
        Content.Dispose();
        if (_draft is not null)
        {
            File.Delete(_draft);
        }
    }

    // This goes by the mark itself, since the system lets root write to anything.
    private static bool IsReadOnly(FileInfo file) => file.Exists
        && (OperatingSystem.IsWindows() ? file.IsReadOnly : !file.UnixFileMode.HasFlag(UnixFileMode.UserWrite));

    private static FileStream Create(string draft, FileInfo target)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite };
        if (OperatingSystem.IsWindows() || !target.Exists)
        {
            return new FileStream(draft, options);
        }

        // The draft of a private file is private from the start. Setting the mode again undoes the umask.
        options.UnixCreateMode = target.UnixFileMode;
        var file = new FileStream(draft, options);
        if (File.GetUnixFileMode(file.SafeFileHandle) != target.UnixFileMode)
        {
            File.SetUnixFileMode(file.SafeFileHandle, target.UnixFileMode);
        }

        return file;
    }
}
