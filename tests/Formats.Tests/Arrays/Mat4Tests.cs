using System.Numerics;
using XlIrsRx.Formats.Arrays;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Arrays;

public sealed class Mat4Tests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Open_InEitherByteOrder_GivesEachMatrixByRows(bool bigEndian)
    {
        byte[] Ordered(byte[] bytes) => bigEndian ? [.. Enumerable.Reverse(bytes)] : bytes;
        byte[] Words(params int[] words) => [.. words.SelectMany(word => Ordered(BitConverter.GetBytes(word)))];
        int order = bigEndian ? 1000 : 0;
        byte[] file =
        [
            .. Words(order + 50, 2, 3, 0, 8), .. "surface\0"u8, 1, 4, 2, 5, 3, 6,
            .. Words(order, 1, 2, 1, 2), .. "y\0"u8,
            .. new[] { 0.5, 1, -2, 3 }.SelectMany(part => Ordered(BitConverter.GetBytes(part))),
        ];
        File.WriteAllBytes(_folder["a.mat"], file);
        File.WriteAllBytes(_folder["cut.mat"], file[..^1]);

        Assert.Equal([1, 2, 3, 4, 5, 6], Replays.Values(_folder["a.mat"], "surface"));
        Assert.Equal([new Complex(0.5, -2), new Complex(1, 3)], Replays.Values(_folder["a.mat"], "y"));
        using var cut = ArrayFile.Open(_folder["cut.mat"]);
        Assert.Equal($"it is cut short: y should end at byte {file.Length}", cut.Damage);
    }
}
