using XlIrsRx.Core;

namespace XlIrsRx.Frontend.Noise;

/// <summary>Tells the radio of the subcarriers of one user that keep being erased, once for each.</summary>
/// <remarks>One thread at a time. Only construction and notices allocate.</remarks>
internal sealed class InterferenceWatch(Link link, int user)
{
    // A subcarrier gains two points in a frame with a tone and loses one in any other, so it is named after 8 frames.
    private const int SteadyPoints = 16;

    private readonly byte[] _points = new byte[link.Users[user].PilotSubcarriers.Count];
    private readonly bool[] _reported = new bool[link.Users[user].PilotSubcarriers.Count];
    private bool _hasPoints;

    /// <summary>Takes in a screened frame, and returns the notice that is due, if any.</summary>
    public Notice? Follow(NoiseMeter meter)
    {
        if (!meter.HasAnyTone && !_hasPoints)
        {
            return null;
        }

        bool isDue = false;
        _hasPoints = false;
        for (int m = 0; m < _points.Length; m++)
        {
            _points[m] = (byte)Math.Clamp(_points[m] + (meter.HasTone[m] ? 2 : -1), 0, SteadyPoints);
            _hasPoints |= _points[m] > 0;
            isDue |= _points[m] == SteadyPoints && !_reported[m];
        }

        return isDue ? Report() : null;
    }

    private Notice Report()
    {
        List<int> subcarriers = [];
        for (int m = 0; m < _points.Length; m++)
        {
            if (2 * _points[m] >= SteadyPoints)
            {
                _reported[m] = true;
                subcarriers.Add(link.Users[user].PilotSubcarriers[m]);
            }
        }

        return new Notice(
            "steady_interference",
            $"User {user} has steady interference on subcarrier{(subcarriers.Count > 1 ? "s" : "")} "
            + $"{string.Join(", ", subcarriers)}, such as a DC offset, a spur or another transmitter. Those samples "
            + "are left out while it lasts. Remove its source, or leave them out of pilot_subcarriers.");
    }
}
