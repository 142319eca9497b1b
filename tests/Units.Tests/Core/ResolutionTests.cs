using System.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Core;

public sealed class ResolutionTests
{
    private static readonly Link Link =
        SampleLinks.Planar with { Surface = SampleLinks.Planar.Surface with { BaseStation = null } };

    private static readonly Resolution Figures = Resolution.Of(Link, 0);

    [Fact]
    public void EachFigure_ForASmallError_GivesThePowerThatItCosts()
    {
        User user = Link.Users[0];
        int elements = Link.Surface.Elements;

        Check(Figures.RadiansPerU, elements, (n, e) => Oracle.SurfaceTerm(Link, new(e, 0, 0), n));
        Check(Figures.RadiansPerV, elements, (n, e) => Oracle.SurfaceTerm(Link, new(0, e, 0), n));
        Check(Figures.RadianMetresPerInverseRange, elements, (n, e) => Oracle.SurfaceTerm(Link, new(0, 0, e), n));
        Check(Figures.RadiansPerUserCosine, 16, (a, e) => Oracle.AntennaTerm(Link, user.Array, e, a));
        Check(
            Figures.RadiansPerDelaySecond,
            31,
            (m, e) => Oracle.Turn(-e * Oracle.BasebandHz(Link, user.PilotSubcarriers[m])));
    }

    [Fact]
    public void CellRadians_OnALongSurface_IsTheFirstNull()
    {
        // 128 elements at half a wavelength have it at u = 2 / 128.
        double nullRadians = Resolution.Of(SampleLinks.Paper, 0).RadiansPerU * 2 / 128;

        Assert.Equal(Resolution.CellRadians, nullRadians, 1e-3);
    }

    [Fact]
    public void Of_WithOneRowAntennaAndSubcarrier_SeesNoneOfThose()
    {
        Resolution blind = Resolution.Of(SampleLinks.Paper.WithAntennas(1).WithComb(9, 1, 1), 0);

        Assert.Equal((0, 0, 0), (blind.RadiansPerV, blind.RadiansPerUserCosine, blind.RadiansPerDelaySecond));
    }

    // An error of 0.05 rad should cost 0.25% of the power. The next term of the series is under 1% of that.
    private static void Check(double figure, int count, Func<int, double, Complex> term)
    {
        double kept = Math.Pow(Oracle.Sum(count, n => term(n, 0.05 / figure)).Magnitude / count, 2);
        Assert.Equal(0.0025, 1 - kept, 2.5e-5);
    }
}
