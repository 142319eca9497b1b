using System.Numerics;
using System.Text;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Formats.Arrays;
using XlIrsRx.Formats.Pilots;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Arrays;

public sealed class ArrayFileTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public static TheoryData<string> Formats => ["ours.npz", "ours.mat", "ours73.mat"];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(Formats))]
    public void Read_WhatWeWrite_GivesTheSamePilots(string name) =>
        Assert.Equal(Counted.Expected(), Counted.Read(Counted.Link(), Named.Save(_folder[name], Counted.Arrays())));

    // Each is several blocks for the writer and the reader: with long columns, and with short ones.
    [Theory]
    [InlineData("long.npz", 9001, 7)]
    [InlineData("long.mat", 9001, 7)]
    [InlineData("long73.mat", 9001, 7)]
    [InlineData("wide.mat", 50, 1201)]
    [InlineData("wide73.mat", 50, 1201)]
    public void Read_ManyBlocks_KeepsEveryValueInPlace(string name, int rows, int columns)
    {
        using var file = ArrayFile.Open(Named.Save(_folder[name], Counted.Complexes("y", rows, 5, columns)));
        var reader = new ArrayReader(file.Arrays[0], rows);

        int index = 0;
        for (int row = 0; row < rows; row++)
        {
            foreach (Complex value in reader.Row(row))
            {
                Assert.True(value == Counted.Value(index++));
            }
        }

        Assert.Equal(rows * 5 * columns, index);
    }

    [Theory]
    [InlineData("y.npz")]
    [InlineData("y.mat")]
    public void Read_TenTimesTheFrames_AllocatesNoMore(string name)
    {
        long BytesToRead(int rows)
        {
            string path = Named.Save(_folder[name], Named.Of("y", [rows, 1000], _ => Complex.ImaginaryOne));
            long before = GC.GetAllocatedBytesForCurrentThread();
            using var file = ArrayFile.Open(path);
            var reader = new ArrayReader(file.Arrays[0], rows);
            Assert.Equal(rows, Enumerable.Range(0, rows).Count(row => reader.Row(row)[^1] == Complex.ImaginaryOne));
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        long small = BytesToRead(300);
        Assert.InRange(BytesToRead(3000), 0, 1.1 * small);
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void Read_CutAtAnyByte_IsRefusedOrLacksWholeArrays(string name)
    {
        byte[] whole =
            File.ReadAllBytes(Named.Save(_folder[name], Counted.Complexes("y", 2, 7), Counted.Surface(2, 6)));
        for (int length = 0; length < whole.Length; length++)
        {
            File.WriteAllBytes(_folder[name], whole[..length]);

            Assert.Contains(
                name, Assert.Throws<InputException>(() => Counted.Read(Counted.PlainLink(), _folder[name])).Message);
        }
    }

    [Theory]
    [InlineData("ours.npz")]
    [InlineData("ours.mat")]
    public void Read_AnyByteChanged_IsRefusedOrHarmless(string name)
    {
        byte[] whole =
            File.ReadAllBytes(Named.Save(_folder[name], Counted.Complexes("y", 2, 7), Counted.Surface(2, 6)));
        V1.Pilot[] expected = Counted.Read(Counted.PlainLink(), _folder[name]);
        for (int place = 0; place < whole.Length; place++)
        {
            File.WriteAllBytes(
                _folder[name], [.. whole[..place], (byte)(whole[place] ^ 0x54), .. whole[(place + 1)..]]);

            Exception? fault = Record.Exception(() =>
            {
                using var capture = new ArrayCapture([_folder[name]], Counted.PlainLink().ToLink(), warn: _ => { });
                Assert.Equal(expected, capture.Read(stripped: false));
            });
            Assert.True(fault is null or InputException, $"Byte {place}: {fault}");
        }
    }

    [Theory]
    [InlineData("(1000000000000, 7)", "y is cut short: [1000000000000, 7] of complex64 takes 56000000000000 bytes")]
    [InlineData("(999999999999999999, 999999999999999999)", "y is cut short")]
    [InlineData("(-1, 7)", "its header gives no fortran_order or no shape")]
    public void Open_NpyThatLiesAboutItsSize_IsDamaged(string shape, string damage)
    {
        using var file = ArrayFile.Open(WriteNpy("<c8", shape, new byte[56]));

        Assert.StartsWith(damage, file.Damage);
    }

    [Theory]
    [InlineData("()", 1)]
    [InlineData("(5,)", 5)]
    [InlineData("(2L, 2L)", 4)]
    public void Read_NpyOfFewAxes_HasItsValues(string shape, int count)
    {
        using var file = ArrayFile.Open(WriteNpy("|i1", shape, [255, 2, 3, 4, 5]));

        Assert.Equal(new Complex[] { -1, 2, 3, 4, 5 }[..count], new ArrayReader(file.Arrays[0], 1).Row(0).ToArray());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Read_MatDoublesStoredAsNarrowIntegers_AreDoubles(bool bigEndian)
    {
        byte[] Number(long value, int bytes) => [.. Enumerable.Range(0, bytes)
            .Select(place => (byte)(value >> (8 * (bigEndian ? bytes - 1 - place : place))))];
        byte[] Words(params long[] words) => [.. words.SelectMany(word => Number(word, 4))];
        byte[] matrix =
        [
            .. Words(6, 8, 0x806, 0, 5, 8, 1, 3),
            .. Words(0x10001), (byte)'y', 0, 0, 0,
            .. Words(3, 6), .. Number(-300, 2), .. Number(0, 2), .. Number(7, 2), 0, 0,
            .. Words(0x30002), 200, 1, 0, 0,
        ];
        File.WriteAllBytes(
            _folder["y.mat"],
            [.. new byte[124], .. Number(0x100, 2), .. Number(0x4D49, 2), .. Words(14, matrix.Length), .. matrix]);

        using var file = ArrayFile.Open(_folder["y.mat"]);

        Assert.Equal(
            ("y", "complex128", "[1, 3]"), (file.Arrays[0].Name, file.Arrays[0].TypeName, file.Arrays[0].ShapeText));
        Assert.Equal([new(-300, 200), new(0, 1), 7], new ArrayReader(file.Arrays[0], 1).Row(0).ToArray());
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void Write_RaggedRows_PadsThem(string name)
    {
        using var file = ArrayFile.Open(Named.Save(_folder[name], new Named("x", (writer, arrayName) =>
        {
            SpooledArray array = writer.Add(arrayName, [0], padding: -1.0);
            array.Append(1.0);
            array.Append<double>();
            array.Append(2.0, 3.0);
        })));

        Assert.Equal([3, 2], file.Arrays[0].Shape);
        Assert.Equal([1, -1, -1, -1, 2, 3], new ArrayReader(file.Arrays[0], 1).Row(0).ToArray());
    }

    [Fact]
    public void Write_NotFinished_LeavesTheOldFileAndNoOther()
    {
        File.WriteAllText(_folder["old.npz"], "a week of work");
        using (var writer = new ArrayWriter(_folder["old.npz"]))
        {
            writer.Add<double>("x", []).Append(1.0);
        }

        Assert.Equal("a week of work", File.ReadAllText(Assert.Single(Directory.GetFiles(_folder.Path))));
    }

    private string WriteNpy(string type, string shape, byte[] values)
    {
        byte[] text = Encoding.ASCII.GetBytes($"{{'descr': '{type}', 'fortran_order': False, 'shape': {shape}}}\n");
        File.WriteAllBytes(_folder["y.npy"], [0x93, .. "NUMPY"u8, 1, 0, (byte)text.Length, 0, .. text, .. values]);
        return _folder["y.npy"];
    }
}
