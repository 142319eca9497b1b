using System.Security.Cryptography;
using System.Text.Json;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;

namespace XlIrsRx.Formats.Iq;

/// <summary>Finds the recordings behind a SigMF path: a pair of files, a collection or an archive.</summary>
internal static class SigmfFiles
{
    private const string CollectionExtension = ".sigmf-collection";

    private static readonly string[] ArchiveExtensions =
        [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".tar", ".tar.gz", ".tgz", ".tar.xz"];

    private static readonly JsonFile Json = new("SigMF collection");

    /// <summary>Returns "recording", "collection" or "archive", or null if the name is of none of them.</summary>
    public static string? KindOf(string path) =>
        SigmfPair.IsOneOf(path) ? "recording"
        : path.EndsWith(CollectionExtension, StringComparison.OrdinalIgnoreCase) ? "collection"
        : ArchiveExtensions.Any(extension => path.EndsWith(extension, StringComparison.OrdinalIgnoreCase)) ? "archive"
        : null;

    /// <summary>Returns the recordings in the collection's order, or else the archive's. No sample is read.</summary>
    /// <exception cref="InputException">The message names the file, and what is wrong with it.</exception>
    public static IReadOnlyList<IqRecording> Open(string path) => KindOf(path) switch
    {
        "recording" => [Read(SigmfPair.Of(path).Meta, OnDisk)],
        "collection" => ReadCollection(Require(path, OnDisk), name => Beside(path, name), OnDisk),
        _ => ReadArchive(path),
    };

    // Some disks and copies turn extensions into capitals.
    private static StoredFile? OnDisk(string path) => StoredFile.OnDisk(path)
        ?? StoredFile.OnDisk(Path.ChangeExtension(path, Path.GetExtension(path).ToUpperInvariant()));

    private static string Beside(string path, string name) => path[..^Path.GetFileName(path).Length] + name;

    private static StoredFile Require(string path, Func<string, StoredFile?> find) =>
        find(path) ?? throw new InputException($"cannot read '{path}': there is no such file");

    private static IqRecording Read(string meta, Func<string, StoredFile?> find) =>
        SigmfMeta.Read(Require(meta, find), name => find(Beside(meta, name)));

    private static IqRecording[] ReadArchive(string path)
    {
        var archive = new SigmfArchive(path);
        Func<string, StoredFile?> find = name => archive.Files.GetValueOrDefault(name);

        // macOS adds a file ._NAME of its own for each one that it packs.
        string[] Named(string ending) => [.. archive.Files.Keys.Where(name =>
            name.EndsWith(ending, StringComparison.Ordinal) && Path.GetFileName(name) is not ['.', '_', ..])];
        string[] metas = Named(SigmfPair.MetaExtension);

        // Recordings usually lie in folders of their own, which the collection does not name.
        string Locate(string collection, string name) =>
            metas.Where(meta => Path.GetFileName(meta) == name).ToArray() is [string only]
                ? only
                : Beside(collection, name);
        try
        {
            IqRecording[] recordings = Named(CollectionExtension) switch
            {
                _ when metas.Length == 0 =>
                    throw new InputException($"{path}: it holds no {SigmfPair.MetaExtension} file"),
                [] => [.. metas.Select(meta => Read(meta, find))],
                [string collection] => ReadCollection(find(collection)!, name => Locate(collection, name), find),
                _ => throw new InputException($"{path}: it holds several collections; unpack it and give one of them"),
            };
            recordings[0] = WithDamage(recordings[0], archive.Damage);
            return recordings;
        }
        catch (InputException fault) when (archive.Damage is not null)
        {
            throw new InputException($"{archive.Damage}, and so: {fault.Message}", fault);
        }
    }

    private static IqRecording[] ReadCollection(
        StoredFile collection, Func<string, string> locate, Func<string, StoredFile?> find) =>
    [
        .. Json.Read(collection.Name, collection.ReadDescription(), StreamsOf).Select(stream =>
        {
            string meta = locate(SigmfPair.Of(stream.Name).Meta);
            StoredFile file = find(meta)
                ?? throw new InputException($"{collection.Name}: its recording '{meta}' is missing");
            string hash = Convert.ToHexString(SHA512.HashData(file.ReadDescription()));
            return WithDamage(
                Read(meta, find),
                stream.Hash is null || hash.Equals(stream.Hash, StringComparison.OrdinalIgnoreCase)
                    ? null
                    : $"{file.Name}: its hash is not the one in {collection.Name}, so it was edited or is another");
        }),
    ];

    private static List<(string Name, string? Hash)> StreamsOf(JsonElement root)
    {
        var collection = new SigmfObject(SigmfObject.Section(root, "collection"), "collection", "streams");
        List<(string, string?)> streams = [];
        foreach (JsonElement stream in collection.List("streams"))
        {
            (string? name, string? hash) = (TextOf(stream, "name", 0), TextOf(stream, "hash", 1));
            streams.Add(name is { Length: > 0 } && !Path.IsPathRooted(name) && !name.Split('/', '\\').Contains("..")
                ? (name, hash)
                : throw Field.Refusal(
                    $"{collection.NameOf("streams")}[{streams.Count}]",
                    JsonFile.Excerpt(stream),
                    "{\"name\": ..., \"hash\": ...} or [name, hash], for a recording beside or below the collection"));
        }

        return streams.Count > 0 ? streams : throw collection.Refusal("streams", "a list of at least one recording");
    }

    private static string? TextOf(JsonElement stream, string key, int place) => stream.ValueKind switch
    {
        JsonValueKind.Object when stream.TryGetProperty(key, out JsonElement value) => value,
        JsonValueKind.Array when place < stream.GetArrayLength() => stream[place],
        _ => default,
    } is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;

    private static IqRecording WithDamage(IqRecording recording, string? damage) =>
        damage is null ? recording : recording with { Damage = [.. recording.Damage, damage] };
}
