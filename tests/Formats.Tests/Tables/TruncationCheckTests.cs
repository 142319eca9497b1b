using System.Globalization;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Tables;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Tables;

public sealed class TruncationCheckTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("0.00000e+00", 0.01)]
    [InlineData("G5", 0.01)]
    [InlineData("G5", 1e-4)]
    [InlineData("R", 1e-7)]
    [InlineData("R", 1)]
    [InlineData("F3", 180)]
    public void Rows_CutAnywhereInTheLastNumber_AreRefusedOrRightWithinTheColumnsPrecision(string format, double scale)
    {
        var random = new Random(1);
        for (int trial = 0; trial < 20; trial++)
        {
            double[] values = [.. Enumerable.Range(0, 41).Select(_ => scale * ((2 * random.NextDouble()) - 1))];
            string[] cells = [.. values.Select(value => value.ToString(format, CultureInfo.InvariantCulture))];
            string text = string.Join('\n', cells.Select((cell, row) => $"{row};{cell}"));
            Assert.Equal(values[^1], LastNumber(text)!.Value, tolerance: 1e-4 * scale);
            for (int cut = 1; cut < cells[^1].Length; cut++)
            {
                Assert.Equal(values[^1], LastNumber(text[..^cut]) ?? values[^1], tolerance: 0.02 * scale);
            }
        }
    }

    [Fact]
    public void Rows_WithALineEnd_AreWholeHoweverShort() => Assert.Equal(1, LastNumber("0;1.25e-03\n1;2.5e-03\n2;1\n"));

    [Fact]
    public void Rows_CutBeforeAnImaginaryPart_AreRefused() => Assert.Null(LastNumber("0;1+2j\n1;0.5-1j\n2;0.5"));

    private double? LastNumber(string text)
    {
        File.WriteAllText(_folder["a.csv"], text);
        using var table = new CsvTable(_folder["a.csv"]);
        try
        {
            return table.Number(table.Rows().Last(), 1, "x");
        }
        catch (InputException)
        {
            return null;
        }
    }
}
