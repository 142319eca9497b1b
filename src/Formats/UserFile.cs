using XlIrsRx.Contract;

namespace XlIrsRx.Formats;

/// <summary>Opens files that the user has named.</summary>
internal static class UserFile
{
    private const int PeekBytes = 16 << 10, MaxLinks = 40;

    /// <summary>Opens a file for reading, even while a server is still recording to it.</summary>
    public static FileStream OpenRead(string path) => Open("read", path, name =>
        new FileStream(name, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete));

    /// <summary>Returns the file that a path leads to through any symbolic links. It need not exist.</summary>
    public static FileInfo Resolve(string path) => new(RealPath(Path.GetFullPath(path), links: 0));

    /// <summary>Whether a path leads to a file with some bytes in it, and so not to a pipe or a device.</summary>
    public static bool HasContent(string path) =>
        File.Exists(path) && Open("find", path, Resolve) is { Exists: true, Length: > 0 };

    /// <summary>Whether two paths lead to one place. Case is ignored where file systems usually do so.</summary>
    public static bool AreSame(string path, string other) => string.Equals(
        Open("find", path, Resolve).FullName,
        Open("find", other, Resolve).FullName,
        OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase);

    /// <summary>Returns the wanted files in a folder, by name. Any other path, or a folder of none, stays.</summary>
    public static IEnumerable<string> Expand(string path, Func<string, bool> isWanted) => Directory.Exists(path)
        ? Directory.GetFiles(path).Where(isWanted).Order(StringComparer.Ordinal).DefaultIfEmpty(path)
        : [path];

    /// <summary>Returns a file's first bytes; none of a pipe or a device, which reading would use up.</summary>
    public static byte[] Peek(string path)
    {
        if (File.Exists(path) && !HasContent(path))
        {
            return [];
        }

        using FileStream file = OpenRead(path);
        byte[] start = new byte[PeekBytes];
        return start[..file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
    }

    /// <summary>Calls <paramref name="open"/>, and puts its failure into words: "cannot VERB 'PATH': CAUSE".</summary>
    public static T Open<T>(string verb, string path, Func<string, T> open)
    {
        try
        {
            return open(path);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = fault switch
            {
                _ when Directory.Exists(path) => "it is a folder",
                FileNotFoundException => "there is no such file",
                DirectoryNotFoundException => "there is no such folder",
                ArgumentException => "that is not a file name",
                _ => fault.Message,
            };
            throw new InputException($"cannot {verb} '{path}': {cause}", fault);
        }
    }

    // A link's target counts from the folder that the link really is in, so folders are resolved first.
    private static string RealPath(string path, int links)
    {
        if (Path.GetDirectoryName(path) is not { } folder)
        {
            return path;
        }

        folder = RealPath(folder, links);
        var file = new FileInfo(Path.Join(folder, Path.GetFileName(path)));
        return file.LinkTarget is not { } target ? file.FullName
            : links < MaxLinks ? RealPath(Path.Combine(folder, target), links + 1)
            : throw new IOException("its symbolic links lead in a circle");
    }
}
