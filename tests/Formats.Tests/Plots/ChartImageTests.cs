using ScottPlot;
using SkiaSharp;
using XlIrsRx.Formats.Plots;

namespace XlIrsRx.Formats.Tests.Plots;

public sealed class ChartImageTests
{
    private static readonly SKColor FirstColour = SKColor.Parse("#0072B2");

    [Fact]
    public void ToPng_DrawsTheCurveAndTheTitle_InTheBuiltInFont()
    {
        using SKBitmap image = Draw([new(0, 0, (-1, 1)), new(1, 10, (9, 11))]);

        // The title is all that there is in the top rows, and the legend is below the panel.
        Assert.InRange(Count(image, 0, 45, pixel => pixel.Red < 100), 200, 5000);
        Assert.InRange(Count(image, 60, 440, pixel => pixel == FirstColour), 500, 10_000);
        Assert.Equal("Inter", Fonts.GetTypeface(Fonts.Default, bold: false, italic: false).FamilyName);
    }

    [Theory]
    [InlineData(3, true)]
    [InlineData(double.NaN, false)]
    public void ToPng_WithPointsThatAreNotFinite_DrawsTheRest(double y, bool drawn)
    {
        using SKBitmap image = Draw([new(0, y, (1, 4)), new(1, double.PositiveInfinity, (0, double.NaN))]);

        Assert.Equal(drawn, Count(image, 60, 440, pixel => pixel == FirstColour) > 0);
    }

    private static SKBitmap Draw(CurvePoint[] points) => SKBitmap.Decode(
        new Chart("Cramér-Rao", [[new Panel("Panel", "x", "y", [new Curve("Curve", 0, points)])]]).ToPng());

    private static int Count(SKBitmap image, int top, int bottom, Func<SKColor, bool> counts) =>
        image.Pixels[(top * image.Width)..(bottom * image.Width)].Count(counts);
}
