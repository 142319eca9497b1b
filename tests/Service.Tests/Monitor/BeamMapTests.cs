using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Monitor.Views;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Service.Tests.Monitor;

public sealed class BeamMapTests
{
    [Theory]
    [InlineData(128, 1, 0.4, 0, 0.12)]
    [InlineData(128, 1, -0.2, 0, 0.02)]
    [InlineData(128, 8, -0.3, 0.25, 0.1)]
    public void Map_OfAFocusedPattern_PeaksAtItsFocus(uint columns, uint rows, double u, double v, double inverseRange)
    {
        V1.LinkConfig config = SceneLinks.Paper();
        (config.Surface.Columns, config.Surface.Rows) = (columns, rows);
        Link link = config.ToLink();
        var focus = new Bearing(u, v, inverseRange);

        var map = BeamMap.Of(link, FocusedOn(link, focus), [FedLink.PathFrom(focus)]);

        int[] best = [.. Enumerable.Range(0, map.Levels.Length).Where(cell => map.Levels[cell] == 255)];
        double meanColumn = best.Average(cell => cell % map.Columns);
        double meanRow = best.Average(cell => cell / map.Columns);
        Assert.Equal(u, (2 * (meanColumn + 0.5) / map.Columns) - 1, 2.0 / map.Columns);
        Assert.Equal(inverseRange, map.MaxInverseRangePerMetre * (1 - ((meanRow + 0.5) / map.Rows)), 0.015);
        Assert.InRange(map.PeakDb, -0.6, 0);
    }

    // The contract's S, in double precision.
    private static byte[] FocusedOn(Link link, Bearing source) =>
    [
        .. from row in Enumerable.Range(0, link.Surface.Rows)
        from column in Enumerable.Range(0, link.Surface.Columns)
        let x = link.Surface.ColumnMetres(column)
        let y = link.Surface.RowMetres(row)
        let metres = source.ExcessMetres(x, y) + link.Surface.BaseStation!.Value.ExcessMetres(x, y)
        select unchecked((byte)(int)Math.Round(256 * metres / link.Carrier.WavelengthMetres)),
    ];
}
