using XlIrsRx.Contract;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests;

public sealed class DraftFileTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public DraftFileTests() => File.WriteAllText(Target, "old");

    private string Target => _folder["results.csv"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void AReadOnlyFile_IsNotReplaced()
    {
        new FileInfo(Target).IsReadOnly = true;

        Assert.EndsWith("it is read-only", Assert.Throws<InputException>(() => new DraftFile(Target)).Message);
        Assert.EndsWith("it is read-only", Assert.Throws<IOException>(() => DraftFile.Replace(Target, [])).Message);
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(_folder.Path))));
        new FileInfo(Target).IsReadOnly = false;
    }

    [Theory]
    [InlineData(0b110_000_000)]
    [InlineData(0b111_110_110)]
    public void AReplacedFile_KeepsItsMode(int mode)
    {
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(Target, (UnixFileMode)mode);
        }

        UnixFileMode before = new FileInfo(Target).UnixFileMode;
        using var draft = new DraftFile(Target);
        Assert.All(new DirectoryInfo(_folder.Path).GetFiles(), file => Assert.Equal(before, file.UnixFileMode));
        draft.Commit();
        DraftFile.Replace(Target, "new"u8);

        Assert.Equal((before, "new"), (new FileInfo(Target).UnixFileMode, File.ReadAllText(Target)));
    }

    [Fact]
    public void AreSame_FollowsLinksToFoldersAndFiles()
    {
        Directory.CreateDirectory(_folder["a/b"]);
        Directory.CreateSymbolicLink(_folder["deep"], "a/b");
        File.CreateSymbolicLink(_folder["a/b/up"], "../../results.csv");
        File.CreateSymbolicLink(_folder["circle"], "circle");

        Assert.True(UserFile.AreSame(_folder["deep/up"], Target));
        Assert.False(UserFile.AreSame(_folder["deep/results.csv"], Target));
        Assert.EndsWith("in a circle", Assert.Throws<InputException>(() => new DraftFile(_folder["circle"])).Message);
    }
}
