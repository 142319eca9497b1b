using System.Globalization;
using XlIrsRx.Formats.Tables;

namespace XlIrsRx.Formats.Tests.Tables;

public sealed class CsvTests
{
    [Fact]
    public void ToLine_InALocaleWithDecimalCommas_WritesPoints()
    {
        CultureInfo before = CultureInfo.CurrentCulture, commas = (CultureInfo)before.Clone();
        (commas.NumberFormat.NumberDecimalSeparator, commas.NumberFormat.NegativeSign) = (",", "−");
        CultureInfo.CurrentCulture = commas;
        try
        {
            string line = Csv.ToLine([-1.5, -7, double.NaN, new[] { -0.25, double.PositiveInfinity }]);

            Assert.Equal("-1.5,-7,,[-0.25 Infinity]\n", line);
            Assert.Equal(-1.5, Csv.Number(Csv.Split(line)[0]));
            Assert.Equal([-0.25, double.PositiveInfinity], Csv.Numbers(Csv.Split(line)[3]));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Theory]
    [InlineData("plain é", "plain é")]
    [InlineData("=1+1", "'=1+1")]
    [InlineData(" @SUM(A1)", "' @SUM(A1)")]
    [InlineData("-2", "'-2")]
    [InlineData("'tis", "''tis")]
    [InlineData("a,\"b\"", "\"a,\"\"b\"\"\"")]
    public void ToLine_OfText_KeepsItTextAndReadsBack(string text, string cell)
    {
        string line = Csv.ToLine([text, 1]);

        Assert.Equal($"{cell},1\n", line);
        Assert.Equal(text, Csv.Text(Csv.Split(line)[0]));
    }

    [Fact]
    public void ToLine_OfTextWithLineBreaks_IsOneLine() => Assert.Equal("' =a  b\n", Csv.ToLine(["\t=a\r\nb"]));
}
