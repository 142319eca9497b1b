using System.IO.Hashing;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Iq;

namespace XlIrsRx.Formats.Tests.Iq;

public sealed class WavFileTests : IqTestBase
{
    /// <summary>Each file holds the one sample -1/2 + j/4.</summary>
    [Theory]
    [InlineData(1, 8, "40A0")]
    [InlineData(1, 16, "00C00020")]
    [InlineData(1, 24, "0000C0000020")]
    [InlineData(0xFFFE, 32, "000000C000000020")]
    [InlineData(3, 32, "000000BF0000803E")]
    public void Open_AnySampleType_ReadsOnlyTheSamples(int format, int bits, string hex)
    {
        IqRecording recording = Open(Wav(Convert.FromHexString(hex), format, bits));

        Assert.Equal([-0.5f, 0.25f], Read([recording], 0, 9));
        Assert.Equal((20e6, 0), (recording.SampleRateHz, recording.Damage.Count));
    }

    [Fact]
    public void Open_FourWavChannels_AreTwoChains() =>
        Assert.Equal([2, 3], ReadSteps([Open(Wav(Ramp(0, 4), channels: 4))], index: 1, count: 9));

    [Theory]
    [InlineData(0, "")]
    [InlineData(-1, "")]
    [InlineData(400, "it is cut short, with 40 of the 400 bytes")]
    public void Open_WithAnUnfinishedLength_ReadsWhatIsThere(int stated, string damage)
    {
        byte[] whole = Wav([]);
        byte[] header = whole[..(whole.AsSpan().IndexOf("data"u8) + 4)];

        IqRecording recording = Open([.. header, .. BitConverter.GetBytes(stated), .. Ramp(0, 10)]);

        Assert.Equal(Enumerable.Range(0, 10), ReadSteps([recording], 0, 99));
        Assert.Equal(damage == "" ? 0 : 1, recording.Damage.Count(line => line.Contains(damage)));
    }

    [Theory]
    [InlineData(7, 2, 999, "it is WAV of format 7")]
    [InlineData(1, 3, 999, "it has 3 WAV channels")]
    [InlineData(1, 2, 30, "its WAV header is damaged")]
    public void Open_WhatIsNoIq_IsRefused(int format, int channels, int length, string cause) => Assert.Contains(
        cause, Assert.Throws<InputException>(() => Open([.. Wav([], format, 16, channels).Take(length)])).Message);

    [Fact]
    public void Inspect_BareSamplesBehindAnotherHeader_NamesTheFormat()
    {
        File.WriteAllBytes(Folder["a.dat"], [9, 7, 2, 0, 7, .. "rx_rate"u8, .. Ramp(0, 99)]);
        File.WriteAllBytes(Folder["b.dat"], [.. Ramp(0, 7), .. Crc32.Hash(Ramp(0, 7)), .. Ramp(0, 99)]);

        Assert.Contains("GNU Radio's", Assert.Throws<InputException>(() => Inspect(new(Folder["a.dat"]))).Message);
        Assert.Contains(".sdriq", Assert.Throws<InputException>(() => Inspect(new(Folder["b.dat"]))).Message);
    }

    /// <summary>Returns a file at 20 MS/s, with other chunks of odd lengths before and after its samples.</summary>
    internal static byte[] Wav(byte[] samples, int format = 1, int bits = 16, int channels = 2)
    {
        static byte[] Chunk(ReadOnlySpan<byte> name, byte[] body) =>
            [.. name, .. BitConverter.GetBytes(body.Length), .. body, .. new byte[body.Length % 2]];
        static byte[] Shorts(params int[] values) => [.. values.SelectMany(each => BitConverter.GetBytes((short)each))];
        byte[] description =
        [
            .. Shorts(format, channels), .. BitConverter.GetBytes(20_000_000), .. Shorts(0, 0, 0, bits),
            .. format == 0xFFFE ? Shorts(22, bits, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0) : [],
        ];
        return Chunk(
            "RIFF"u8,
            [
                .. "WAVE"u8, .. Chunk("fmt "u8, description), .. Chunk("auxi"u8, new byte[37]),
                .. Chunk("data"u8, samples), .. Chunk("LIST"u8, new byte[21]),
            ]);
    }

    private IqRecording Open(byte[] bytes)
    {
        File.WriteAllBytes(Folder["a.wav"], bytes);
        return WavFile.Open(StoredFile.OnDisk(Folder["a.wav"])!);
    }
}
