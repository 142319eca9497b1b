using System.Formats.Tar;
using System.IO.Compression;
using SharpCompress.Compressors.Xz;
using XlIrsRx.Contract;

namespace XlIrsRx.Formats.Iq;

/// <summary>The files in a SigMF archive: a tar, plain or in gzip or xz, or a zip. Nothing is unpacked.</summary>
/// <remarks>
/// A compressed tar can only be read from its start. So listing it is one pass, which keeps the descriptions, and each
/// data file that is opened makes a pass of its own.
/// </remarks>
internal sealed class SigmfArchive
{
    private const int MaxFiles = 100_000;
    private const int MaxKeptBytes = 64 << 20;

    private readonly string _path;
    private readonly byte[] _start;
    private long _keptBytes;

    /// <exception cref="InputException">It is no such archive.</exception>
    public SigmfArchive(string path)
    {
        (_path, _start) = (path, UserFile.Peek(path));
        try
        {
            bool isZip = _start is [(byte)'P', (byte)'K', 3, 4, ..];
            foreach ((string name, StoredFile file) in isZip ? ListZip() : ListTar())
            {
                Files[name] = Files.Count < MaxFiles
                    ? file
                    : throw new InputException($"{path}: an archive may hold up to {MaxFiles} files");
            }
        }
        catch (Exception fault) when (ForwardReader.IsDamage(fault) || fault is FormatException or OverflowException
            or ArgumentException or InvalidOperationException or NotSupportedException)
        {
            string cause = fault is EndOfStreamException ? "it is cut short" : fault.Message.TrimEnd('.');
            Damage = Files.Count > 0
                ? $"{path}: the archive breaks off in or after '{Files.GetAt(Files.Count - 1).Key}' ({cause})"
                : throw new InputException($"{path}: it is not a whole tar or zip archive ({cause})", fault);
        }
    }

    /// <summary>By their paths inside it, in its own order.</summary>
    public OrderedDictionary<string, StoredFile> Files { get; } = [];

    public string? Damage { get; }

    private static string Tidy(string name) =>
        string.Join('/', name.Split('/', '\\').Where(part => part is not ("" or ".")));

    private IEnumerable<(string, StoredFile)> ListZip()
    {
        using var zip = new ZipArchive(UserFile.OpenRead(_path));
        foreach ((int number, ZipArchiveEntry entry) in zip.Entries.Index().Where(each => each.Item.Name != ""))
        {
            yield return Listed(entry.FullName, entry.Length, () =>
            {
                var again = new ZipArchive(UserFile.OpenRead(_path));
                return new ForwardReader(again.Entries[number].Open(), again);
            });
        }
    }

    private IEnumerable<(string, StoredFile)> ListTar()
    {
        using var tar = new TarReader(new TarGuard(OpenTar()));
        for (int count = 1; tar.GetNextEntry() is { } entry; count++)
        {
            if (entry.EntryType is not (TarEntryType.RegularFile or TarEntryType.V7RegularFile))
            {
                continue;
            }

            int number = count;
            byte[]? kept = entry.Name.EndsWith(SigmfPair.MetaExtension, StringComparison.Ordinal) ? Keep(entry) : null;
            yield return Listed(
                entry.Name, entry.Length, () => kept is null ? OpenInTar(number) : new(new MemoryStream(kept)));
        }
    }

    private (string, StoredFile) Listed(string name, long length, Func<ForwardReader> open) =>
        (Tidy(name), new StoredFile($"{_path}/{Tidy(name)}", length, open));

    private byte[]? Keep(TarEntry entry)
    {
        if (entry.Length > JsonFile.MaxCharacters || (_keptBytes += entry.Length) > MaxKeptBytes)
        {
            return null;
        }

        ReadOnlyMemory<byte> bytes = new GrowingBuffer().Fill(entry.DataStream ?? Stream.Null, (int)entry.Length);
        return bytes.Length == entry.Length ? bytes.ToArray() : throw new EndOfStreamException();
    }

    private ForwardReader OpenInTar(int number)
    {
        var tar = new TarReader(OpenTar());
        TarEntry? entry = null;
        for (int count = 0; count < number; count++)
        {
            entry = tar.GetNextEntry();
        }

        return new ForwardReader(entry?.DataStream ?? Stream.Null, tar);
    }

    private Stream OpenTar()
    {
        Stream file = UserFile.OpenRead(_path);
        return _start switch
        {
            [0x1F, 0x8B, ..] => new GZipStream(file, CompressionMode.Decompress),
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0, ..] => new XZStream(file),
            _ => file,
        };
    }
}
