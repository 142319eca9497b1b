using XlIrsRx.Contract;
using XlIrsRx.Formats.Arrays.Matlab;
using XlIrsRx.Formats.Arrays.NumPy;

namespace XlIrsRx.Formats.Arrays;

/// <summary>An open NumPy or MATLAB file, and the arrays in it. Only their headers have been read.</summary>
internal sealed class ArrayFile : IDisposable
{
    /// <summary>The kind of file that has no name for its array but its own.</summary>
    public const string LoneKind = "NumPy .npy";

    private readonly Stack<IDisposable> _owned = [];

    private ArrayFile(string path) => (Path, Content) = (path, Own(UserFile.OpenRead(path)));

    public string Path { get; }

    public FileStream Content { get; }

    /// <summary>The format, in words.</summary>
    public string Kind { get; private set; } = "";

    public List<StoredArray> Arrays { get; } = [];

    /// <summary>Why the list of arrays ends early; null if it is whole.</summary>
    public string? Damage { get; private set; }

    /// <summary>Whether a file that starts like this is meant to hold arrays, in a form that we read or not.</summary>
    public static bool Recognises(string path, byte[] start) => FormatOf(path, start) is not null;

    /// <exception cref="InputException">It cannot be read, or is of another format.</exception>
    public static ArrayFile Open(string path)
    {
        (string kind, Func<ArrayFile, IEnumerable<StoredArray>> list) = FormatOf(path, UserFile.Peek(path))
            ?? throw new InputException(
                $"{path}: expected a .npz, .npy or .mat file (MATLAB's -v4, -v6, -v7 or -v7.3)");
        var file = new ArrayFile(path) { Kind = kind };
        try
        {
            foreach (StoredArray array in list(file))
            {
                file.Arrays.Add(array);
            }
        }
        catch (Exception fault) when (fault is InvalidDataException or EndOfStreamException)
        {
            file.Damage = Cause(fault);
        }
        catch
        {
            file.Dispose();
            throw;
        }

        return file;
    }

    /// <summary>Keeps something until the file is closed.</summary>
    public T Own<T>(T resource)
        where T : IDisposable
    {
        _owned.Push(resource);
        return resource;
    }

    /// <summary>Defers the unpacking of an array until it is read, and names it if it then proves damaged.</summary>
    public Lazy<ArrayBytes> Deferred(string name, Func<ArrayBytes> unpack) => new(() =>
    {
        try
        {
            return unpack();
        }
        catch (Exception fault) when (fault is InvalidDataException or EndOfStreamException)
        {
            throw new InputException($"{Path}: {name} is damaged: {Cause(fault)}", fault);
        }
    });

    public void Dispose()
    {
        while (_owned.TryPop(out IDisposable? resource))
        {
            resource.Dispose();
        }
    }

    private static string Cause(Exception fault) =>
        fault is EndOfStreamException ? "it is cut short" : fault.Message.TrimEnd('.');

    private static (string, Func<ArrayFile, IEnumerable<StoredArray>>)? FormatOf(string path, byte[] start) =>
        start.StartsWith(NpyHeader.Magic) ? (LoneKind, NumPyReader.ListLone)
        : NumPyReader.IsArchive(path, start) ? ("NumPy .npz", NumPyReader.ListArchive)
        : MatFormat.VersionOf(start) == MatFormat.Version5 ? ("MATLAB v5", Mat5Reader.List)
        : MatFormat.VersionOf(start) == MatFormat.Version73 ? ("MATLAB v7.3", Mat73Reader.List)
        : Mat4Reader.IsShownBy(start) ? ("MATLAB v4", Mat4Reader.List)
        : start.StartsWith("MATLAB "u8) ? ("MATLAB", _ => throw new InvalidDataException("its header is not whole"))
        : start.StartsWith("# Created by Octave"u8) || start.StartsWith("Octave-1-"u8)
            ? Unread("it is in Octave's own format; save it with -v7")
        : start.StartsWith(MatFormat.Hdf5Magic) ? Unread("it is plain HDF5; save it as .npz, or as .mat")
        : null;

    private static (string, Func<ArrayFile, IEnumerable<StoredArray>>) Unread(string remedy) =>
        ("", file => throw new InputException($"{file.Path}: {remedy}"));
}
