using System.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Simulator.Physics;

/// <summary>The wave from the surface across the base station's antennas. One thread at a time.</summary>
internal sealed class BaseStationFront
{
    private readonly Wavefront _wave;
    private readonly Complex[] _conjugates;

    public BaseStationFront(BaseStation station, Band band)
    {
        _conjugates = new Complex[station.Array.Antennas];
        _wave = new Wavefront(band, station.Array.Antennas);
        _wave.SetPlane(station.Array, station.SurfaceCosine, 1, 0);
    }

    /// <summary>Writes the contract's B_r for one chain's combiner.</summary>
    public void Combine(ReadOnlySpan<Complex> combiner, Span<Lanes> gain)
    {
        for (int antenna = 0; antenna < _conjugates.Length; antenna++)
        {
            _conjugates[antenna] = Complex.Conjugate(combiner[antenna]);
        }

        _wave.Weigh(_conjugates, gain);
    }
}
