using XlIrsRx.Hardware.Sources;

namespace XlIrsRx.Hardware.Tests.Sources;

public sealed class SinkMessageTests
{
    private static readonly byte[] TimedHeader = Convert.FromHexString(
        "F05F01E8030000000000000100000000000000EA0300000000000002000772785F74696D65"
        + "0C000000020B0000000000000005043FD000000000000001");

    [Fact]
    public void AHeader_GivesTheIndexAndTheTime_AndTheSamplesFollowUnaligned()
    {
        Items items = Read([.. TimedHeader, .. Sink.Count(0, 3)]);

        Assert.Equal(1000ul, items.Index);
        Assert.Equal(new TimeTag(1002, 5, 0.25), Assert.Single(items.Tags));
        Assert.Equal(Sink.Count(0, 3), items.Bytes.ToArray());
    }

    [Fact]
    public void AHeaderCutAtAnyByte_IsRefused() => Assert.All(
        Enumerable.Range(0, TimedHeader.Length),
        length => Assert.Throws<InvalidDataException>(() => Read(TimedHeader[..length])));

    [Theory]
    [InlineData("00")]
    [InlineData("06")]
    [InlineData("02 0002 6162")]
    [InlineData("03 00000001")]
    [InlineData("0D 0000000000000001")]
    [InlineData("05 3FD0000000000000 3FD0000000000000")]
    [InlineData("09 07 02 0001 61 00 06")]
    [InlineData("08 00000002 00 0C 00000001 01")]
    [InlineData("0A 02 00000003 01 00 000100020003")]
    [InlineData("0A 0B 00000001 00 3FD0000000000000 3FD0000000000000")]
    public void OtherTags_ArePassedOver(string value)
    {
        Items items = Read([.. Sink.Header(0, Sink.Tag(0, "other", value), Sink.Time(1, 2, 0)), .. Sink.Count(0, 2)]);

        Assert.Equal(new TimeTag(1, 2, 0), Assert.Single(items.Tags));
        Assert.Equal(Sink.Count(0, 2), items.Bytes.ToArray());
    }

    [Theory]
    [InlineData("other", "0E", "unknown type 0x0E")]
    [InlineData("other", "0A 0C 00000000 00", "unknown kind 12")]
    [InlineData("other", "08 FFFFFFFF", "run past its end")]
    [InlineData("other", "0A 0B FFFFFFFF 00", "run past its end")]
    [InlineData("rx_rate", "02 0001 61", "rx_rate is no number")]
    [InlineData("rx_time", "04 3FD0000000000000", "rx_time is not whole seconds and a fraction")]
    [InlineData("rx_time", "0C 00000002 03 00000001 04 7FF8000000000000", "rx_time is not")]
    public void AMisshapenTag_IsNamed(string key, string value, string message) => Assert.Contains(
        message, Assert.Throws<InvalidDataException>(() => Read(Sink.Header(0, Sink.Tag(0, key, value)))).Message);

    // With the second header the message is whole items long, so that its length alone tells nothing.
    [Theory]
    [InlineData(null, 819)]
    [InlineData("abcdefgh", 840)]
    public void TagsThatWereNotExpected_NamePassTags(string? key, int length)
    {
        byte[] header = key is null ? Sink.Header(0) : Sink.Header(0, Sink.Tag(0, key, "00"));
        byte[] message = [.. header, .. Sink.Count(0, 100)];

        Assert.Equal(length, message.Length);
        Assert.Contains("pass_tags", Assert.Throws<InvalidDataException>(() => Read(message, hasTags: false)).Message);
    }

    [Fact]
    public void SamplesThatStartLikeAHeader_AreSamples()
    {
        byte[] message = [0xF0, 0x5F, 0x01, 0x3C, .. Sink.Count(1, 10, imaginary: 0.5f)[4..]];

        Assert.Equal(message, Read(message, hasTags: false).Bytes.ToArray());
    }

    [Fact]
    public void APartOfAnItem_IsRefused() => Assert.Contains(
        "12 bytes of samples are no whole items of 8",
        Assert.Throws<InvalidDataException>(() => Read(new byte[12], hasTags: false)).Message);

    private static Items Read(byte[] message, bool hasTags = true) =>
        SinkMessage.Read(message, hasTags, itemBytes: 8, counted: 0);
}
