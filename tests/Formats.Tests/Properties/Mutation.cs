using System.Text;
using CsCheck;

namespace XlIrsRx.Formats.Tests.Properties;

/// <summary>One piece of damage: some bytes at a place give way to others.</summary>
/// <param name="Place">As a share of the length.</param>
internal sealed record Mutation(double Place, int Removed, byte[] Inserted)
{
    private static readonly Gen<double> Places = Gen.Int[0, 99_999].Select(place => place / 1e5);

    private static readonly Gen<byte[]> Sizes = Gen.Select(
        Gen.Int[0, 63], Gen.Int[-1, 1], Gen.OneOf(2, 4, 8),
        (bit, beside, width) => BitConverter.GetBytes(unchecked((1L << bit) + beside))[..width]);

    private static readonly Gen<byte[]> Words = Gen.OneOf(
        "0", "-1", "99", "65536", "2147483648", "99999999999999999999", "1e308", "1e-320", "NaN", "inf", "null", "[]",
        "{}", "\"", "\"\"", "\\u0000", "\\ud800", "\n", ",", ";", "#", "/", "..", "\uFEFF")
        .Select(Encoding.UTF8.GetBytes);

    /// <summary>A changed byte, a lie about a size, a wild word, a hole or an early end.</summary>
    public static Gen<Mutation> Any { get; } = Gen.Frequency<Mutation>(
        (4, Gen.Select(Places, Gen.Byte, (place, value) => new Mutation(place, 1, [value]))),
        (4, Gen.Select(Places, Sizes, (place, size) => new Mutation(place, size.Length, size))),
        (3, Gen.Select(Places, Gen.Int[0, 3], Words, (place, removed, word) => new Mutation(place, removed, word))),
        (1, Gen.Select(Places, Gen.OneOf(1, 8, int.MaxValue), (place, removed) => new Mutation(place, removed, []))));

    public byte[] ApplyTo(byte[] bytes)
    {
        int at = (int)(Place * bytes.Length);
        return [.. bytes[..at], .. Inserted, .. bytes[(at + Math.Min(Removed, bytes.Length - at))..]];
    }

    public override string ToString() => $"at {Place}, {Convert.ToHexString(Inserted)} for {Removed} bytes";
}
