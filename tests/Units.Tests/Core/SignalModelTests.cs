using System.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Core;

public sealed class SignalModelTests
{
    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void ResponsesAndSample_OnAPlanarSurface_MatchTheContract(bool isNarrowband, bool isDirect)
    {
        const double Hz = 7e7, Seconds = 3e-4;
        Link link = SampleLinks.Paper with
        {
            Surface = SampleLinks.Paper.Surface with { Columns = 12, Rows = 5, BaseStation = new(-0.4, 0.1, 0.2) },
            Propagation = SampleLinks.Paper.Propagation with { NarrowbandArrays = isNarrowband },
        };
        var path = new ChannelPath(1, new Complex(2, -1), 4e-8, 300, new Bearing(0.3, -0.2, 0.5), 0.6, 1, isDirect);
        (AntennaArray array, var model, var random) = (link.Users[0].Array, new SignalModel(link), new Random(1));
        Complex[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => Oracle.Turn(random.NextDouble()))];
        Complex[] surface = Draw(60), precoder = Draw(array.Antennas), atSurface = Draw(60), atUser = [.. precoder];

        model.SurfaceResponse(path.Source, Hz, atSurface);
        model.UserResponse(0, path.UserCosine, Hz, atUser);

        Assert.All(atSurface, (value, n) => Oracle.Near(Oracle.SurfaceTerm(link, path.Source, n, Hz), value, 1e-9));
        Assert.All(atUser, (value, a) => Oracle.Near(Oracle.AntennaTerm(link, array, 0.6, a, Hz), value, 1e-9));
        Complex expected = path.Gain * Oracle.Turn((300 * Seconds) - (Hz * 4e-8))
            * (isDirect ? 1 : Oracle.Sum(60, n => surface[n] * atSurface[n]))
            * Oracle.Sum(array.Antennas, a => precoder[a] * atUser[a]);
        Oracle.Near(expected, model.Sample(0, path, surface, precoder, Hz, Seconds), 1e-9);
        Assert.Throws<ArgumentOutOfRangeException>(() => model.SurfaceResponse(path.Source, Hz, atUser));
        Assert.Throws<ArgumentOutOfRangeException>(() => model.UserResponse(1, 0, Hz, atUser));
    }
}
