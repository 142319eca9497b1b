namespace XlIrsRx.Captures;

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

    /// <summary>As the user gave it.</summary>
    public string Path { get; }

    public FileStream Content { get; }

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
