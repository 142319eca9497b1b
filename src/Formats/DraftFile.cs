namespace XlIrsRx.Formats;

/// <summary>A file that takes its name only once it is whole, so that a failure leaves what had that name.</summary>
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
        Content = UserFile.Open("write", path, name => _draft is null
            ? new FileStream(name, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite)
            : new FileStream(_draft, FileMode.CreateNew, FileAccess.ReadWrite));
    }

    private DraftFile(string path, string draft) =>
        (Path, _target, _draft, Content) = (path, path, draft, File.Create(draft));

    /// <summary>As the user gave it.</summary>
    public string Path { get; }

    public FileStream Content { get; }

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
        Content.Dispose();
        if (_draft is not null)
        {
            File.Move(_draft, _target, overwrite: true);
        }
    }

    /// <summary>Discards the draft, unless it was committed.</summary>
    public void Dispose()
    {
        try
        {
            Content.Dispose();
        }
        finally
        {
            if (_draft is not null)
            {
                File.Delete(_draft);
            }
        }
    }
}
