using System.Buffers.Binary;
using System.IO.Hashing;

namespace XlIrsRx.Formats.Iq;

/// <summary>
/// Knows the recordings that we do not read. Taken as bare samples, their headers would shift the rest.
/// </summary>
internal static class UnreadHeaders
{
    private const int SdriqCheckedBytes = 28;

    /// <summary>Returns the name of the format that a file's first bytes show, or null.</summary>
    public static string? FormatOf(ReadOnlySpan<byte> start) =>
        start is [7 or 9, 7, 2, ..] && start.IndexOf("rx_rate"u8) >= 0 ? "GNU Radio's metadata file"
        : IsSdriq(start) ? "SDRangel's .sdriq"
        : start.StartsWith("BLUE"u8) ? "MIDAS BLUE"
        : start.StartsWith("RIFX"u8) ? "big-endian WAV"
        : start.StartsWith("riff."u8) ? "Wave64"
        : start.StartsWith(".snd"u8) || start.StartsWith("caff"u8) || start.StartsWith("fLaC"u8)
            || start.StartsWith("FORM"u8) ? "an audio format"
        : null;

    // Its header has no signature, but ends in its own CRC.
    private static bool IsSdriq(ReadOnlySpan<byte> start) => start.Length >= SdriqCheckedBytes + sizeof(uint)
        && Crc32.HashToUInt32(start[..SdriqCheckedBytes])
            == BinaryPrimitives.ReadUInt32LittleEndian(start[SdriqCheckedBytes..]);
}
