using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Formats.Captures;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Formats.Tests.Captures;

public sealed class CaptureFolderTests : IDisposable
{
    private readonly TemporaryFolder _root = new();
    private readonly FakeTimeProvider _clock = new(new DateTimeOffset(2026, 3, 4, 5, 6, 7, TimeSpan.Zero));

    public static TheoryData<string, string> Names => new()
    {
        { "", "20260304T050607Z.mcap" },
        { "roof-2", "20260304T050607Z-roof-2.mcap" },
        { "../../up", "20260304T050607Z-______up.mcap" },
        { "/a\\b:c\n$ü", "20260304T050607Z-_a_b_c___.mcap" },
        { new string('x', 1000), $"20260304T050607Z-{new string('x', 48)}.mcap" },
    };

    private string Folder => Path.Combine(_root.Path, "a", "captures");

    public void Dispose() => _root.Dispose();

    [Theory]
    [MemberData(nameof(Names))]
    public async Task StartRecording_WithAnyLinkId_MakesOneFileInTheFolder(string linkId, string name)
    {
        await new CaptureFolder(Folder, _clock).StartRecording(linkId).DisposeAsync();

        Assert.Equal([Path.Combine(Folder, name)], Directory.GetFiles(_root.Path, "*", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task StartRecording_OfOneLinkManyTimesInASecond_OverwritesNothing()
    {
        var folder = new CaptureFolder(Folder, _clock);

        await Task.WhenAll(Enumerable.Range(0, 8).Select(async seed =>
        {
            await using CaptureRecorder recorder = folder.StartRecording("roof");
            recorder.Record(new RunRequest { Link = new LinkConfig { Seed = (ulong)seed } });
        }));

        IEnumerable<int> seeds = Directory.GetFiles(Folder)
            .Select(path => new MemoryStream(File.ReadAllBytes(path)))
            .SelectMany(file => CaptureReader.Read(file, damage => Assert.Fail(damage.Cause)))
            .Select(request => (int)((RunRequest)request).Link.Seed);
        Assert.Equal(Enumerable.Range(0, 8), seeds.Order());
    }

    [Fact]
    public async Task StartRecording_InParts_KeepsEachCallsNameAndOverwritesNothing()
    {
        var folder = new CaptureFolder(Folder, _clock) { PartBytes = 1 };
        string taken = Path.Combine(Folder, "20260304T050607Z.part0002.mcap");
        await File.WriteAllTextAsync(taken, "earlier");
        for (int call = 0; call < 2; call++)
        {
            await using CaptureRecorder recorder = folder.StartRecording("");
            recorder.Record(new RunRequest { Pilots = new() { Pilots = { new Pilot { Frame = 0 } } } });
            recorder.Record(new RunRequest { Pilots = new() { Pilots = { new Pilot { Frame = 1 } } } });
        }

        Assert.Equal(
            [".2.mcap", ".2.part0002.mcap", ".mcap", ".part0002.2.mcap", ".part0002.mcap"],
            Directory.GetFiles(Folder).Select(path => Path.GetFileName(path)[16..]).Order(StringComparer.Ordinal));
        Assert.Equal("earlier", await File.ReadAllTextAsync(taken));
    }

    [Fact]
    public void Create_WhereAFileStands_NamesThePath()
    {
        File.WriteAllText(_root["a"], "");

        var failure = Assert.Throws<IOException>(() => new CaptureFolder(Folder, _clock));

        Assert.Contains($"'{Folder}'", failure.Message, StringComparison.Ordinal);
    }
}
