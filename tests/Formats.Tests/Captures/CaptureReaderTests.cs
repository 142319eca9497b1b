using Google.Protobuf;
using XlIrsRx.Formats.Captures;
using XlIrsRx.Formats.Mcap;
using XlIrsRx.V1;
using static XlIrsRx.Formats.Tests.Captures.McapBytes;

namespace XlIrsRx.Formats.Tests.Captures;

public sealed class CaptureReaderTests
{
    private static readonly RunRequest Request = new() { Link = new LinkConfig { LinkId = "roof" } };

    private readonly List<Damage> _damage = [];

    [Fact]
    public void NewCaptures_NameTheirVersion()
    {
        var file = new MemoryStream();
        CaptureFormat.CreateWriter().Drain(file);
        file.Position = 0;

        Assert.Equal("xlirsrx.capture.v1", new McapReader(file, _damage.Add).Profile);
    }

    [Theory]
    [InlineData("2")]
    [InlineData("1.5")]
    [InlineData("99999999999")]
    public void Read_NewerVersion_IsRefused(string version)
    {
        var failure = Assert.Throws<InvalidDataException>(() => Read(FileWithProfile($"xlirsrx.capture.v{version}")));

        Assert.Contains($"version {version}, and this xlirsrx reads up to version 1", failure.Message);
    }

    [Fact]
    public void Read_AnotherProgramsFile_FindsTheCallByItsTypes()
    {
        byte[] file = FileOf(
            Channel(1, "foxglove.RawImage"),
            Channel(9, "xlirsrx.v1.RunRequest", "/bench/radio"),
            Chunk("zstd", Message(1, 0xFF), Message(9, Request.ToByteArray())));

        Assert.Equal([Request], Read(file));
        Assert.Empty(_damage);
    }

    [Fact]
    public void Read_MessageThatDoesNotParse_CostsOnlyItself()
    {
        byte[] file = FileOf(Channel(1, "xlirsrx.v1.RunRequest"), Message(1, 0xFF), Message(1, Request.ToByteArray()));

        Assert.Equal([Request], Read(file));
        Assert.Equal("a message is skipped: it is no xlirsrx.v1.RunRequest", Assert.Single(_damage).Cause);
    }

    private List<IMessage> Read(byte[] file) => [.. CaptureReader.Read(new MemoryStream(file), _damage.Add)];
}
