using System.Formats.Tar;
using System.Security.Cryptography;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Iq;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Iq;

/// <summary>Collections and archives.</summary>
public sealed class SigmfBundleTests : IqTestBase
{
    // Each recording gets a folder of its own, with its data first.
    private const string Packer = """
        import tarfile, zipfile
        names = {f"{n}.sigmf-{end}": f"./d/{n * 120}/" for n in "ab" for end in ("data", "meta")}
        names["both.sigmf-collection"] = ""
        for ending, mode in ("", "w"), (".gz", "w:gz"), (".xz", "w:xz"):
            with tarfile.open("all.sigmf" + ending, mode, format=tarfile.PAX_FORMAT) as tar:
                for name, folder in names.items():
                    tar.add(name, folder + name)
                tar.add("a.sigmf-data", "._a.sigmf-meta")
        with zipfile.ZipFile("all.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, folder in names.items():
                archive.write(name, folder + name)
        """;

    private static readonly string[] Archives = ["all.sigmf", "all.sigmf.gz", "all.sigmf.xz", "all.sigmf.zip"];

    [Fact]
    public void Open_ACollection_GivesItsRecordingsInItsOrderAlignedByTheirIndices()
    {
        IReadOnlyList<IqRecording> recordings = SigmfFiles.Open(WriteCollection());

        Assert.Equal([2000, 10, 2001, 11], ReadSteps(recordings, 10, 2));
        Assert.Empty(ReadSteps(recordings, 9, 2));
        Assert.Empty(recordings.SelectMany(recording => recording.Damage));
    }

    [Fact]
    public void Inspect_ACollectionWhoseDescriptionWasEdited_SaysWhich()
    {
        string path = WriteCollection();
        File.AppendAllText(Folder["a.sigmf-meta"], " ");

        string text = Inspect(new(path));

        Assert.Contains("kind: SigMF collection\nrecording: b.sigmf-meta\n", text);
        Assert.Equal(
            "damage: a.sigmf-meta: its hash is not the one in both.sigmf-collection, so it was edited or is another",
            Assert.Single(text.Split('\n'), line => line.StartsWith("damage", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("[]", "collection.core:streams must be a list of at least one")]
    [InlineData("[\"a\"]", "collection.core:streams[0] must be")]
    [InlineData("[[\"../a\", \"\"]]", "collection.core:streams[0] must be")]
    [InlineData("[{\"name\": \"gone\"}]", "its recording")]
    public void Open_AMisshapenCollection_NamesTheFileAndTheField(string streams, string complaint)
    {
        string path = WriteCollection(streams);

        Assert.StartsWith($"{path}: {complaint}", Assert.Throws<InputException>(() => SigmfFiles.Open(path)).Message);
    }

    [PeerFact("python:lzma,zlib")]
    public async Task Open_PythonsArchivesOfEveryKind_GivesWhatTheLooseFilesGive()
    {
        IReadOnlyList<IqRecording> loose = SigmfFiles.Open(WriteCollection());
        await Peer.Named("python:lzma,zlib").RunAsync(["-c", Packer], Folder.Path);

        Assert.All(Archives, name =>
        {
            Assert.Equal(ReadSteps(loose, 1500, 400), ReadSteps(SigmfFiles.Open(Folder[name]), 1500, 400));
            Assert.EndsWith("damage: none\n", Inspect(new(Folder[name])));
        });
    }

    [PeerFact("python:lzma,zlib")]
    public async Task Inspect_ArchivesCutShortOrCorrupted_NeverFailsWithoutNamingTheFile()
    {
        WriteCollection();
        await Peer.Named("python:lzma,zlib").RunAsync(["-c", Packer], Folder.Path);
        var random = new Random(1);

        foreach (string name in Archives)
        {
            byte[] whole = await File.ReadAllBytesAsync(Folder[name]);
            for (int trial = 0; trial < 40; trial++)
            {
                byte[] broken = trial % 2 == 0 ? whole[..random.Next(whole.Length)] : [.. whole];
                broken[random.Next(broken.Length)] ^= (byte)(trial % 2 * random.Next(1, 256));
                await File.WriteAllBytesAsync(Folder[name], broken);
                string text = "";
                Exception? fault = Record.Exception(() => text = Inspect(new(Folder[name])));
                Assert.True(fault is null or InputException, $"{name}, trial {trial}: {fault}");
                Assert.Contains(name, fault?.Message ?? text);
            }
        }
    }

    [Fact]
    public void Inspect_ATarCutShortInItsData_ReadsWhatIsWhole()
    {
        WritePair("a", Ramp(0, 2000));
        using (var tar = new TarWriter(File.Create(Folder["a.sigmf"]), TarEntryFormat.Ustar))
        {
            tar.WriteEntry(Folder["a.sigmf-meta"], "a/a.sigmf-meta");
            tar.WriteEntry(Folder["a.sigmf-data"], "a/a.sigmf-data");
        }

        // Two headers and the description take a block each.
        File.WriteAllBytes(Folder["a.sigmf"], File.ReadAllBytes(Folder["a.sigmf"])[..((3 * 512) + 4002)]);

        string text = Inspect(new(Folder["a.sigmf"]));
        Assert.Contains("samples: 1000\n", text);
        Assert.Contains("damage: a.sigmf/a/a.sigmf-data: it breaks off at or before sample 1000", text);
    }

    private string WriteCollection(string? streams = null)
    {
        static string HashOf(string path) => Convert.ToHexStringLower(SHA512.HashData(File.ReadAllBytes(path)));
        string a = HashOf(WritePair("a", Ramp(0, 2000))), b = HashOf(WritePair("b", Ramp(2000, 2000), "'offset': 10"));
        streams ??= $$"""[{"name": "b", "hash": "{{b}}"}, ["a", "{{a}}"]]""";
        File.WriteAllText(Folder["both.sigmf-collection"], $$"""{"collection": {"core:streams": {{streams}} } }""");
        return Folder["both.sigmf-collection"];
    }
}
