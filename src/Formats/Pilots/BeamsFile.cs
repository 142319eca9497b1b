using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Formats.Arrays;

namespace XlIrsRx.Formats.Pilots;

/// <summary>The <c>--beams</c> file of a recording of raw IQ: where each pilot starts, and its beams.</summary>
internal sealed class BeamsFile : IDisposable
{
    /// <summary>Doubles, which MATLAB's indices are, count exactly up to here.</summary>
    private const long MaxSamples = 1L << 53;

    private readonly ArraySet _arrays;
    private readonly PilotArrays _pilots;
    private readonly ArrayReader _starts;

    /// <exception cref="InputException">An array is missing, misspelt, misshapen, ambiguous or damaged.</exception>
    public BeamsFile(string path, Link link, Action<string> warn)
    {
        _arrays = new ArraySet([path], [ArrayNames.StartSample, .. ArrayNames.OfBeams(link)]);
        try
        {
            _arrays.CheckOthers(isKnown: _ => false, warn);
            PilotArray starts = PilotArray.Require(_arrays, ArrayNames.StartSample);
            _pilots = new PilotArrays(_arrays, link, starts);
            _starts = _pilots.OpenReal(starts.Stored);
            CheckStarts(starts.Stored);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public FrameLayout Layout => _pilots.Layout;

    /// <summary>Yields the pilots in order, each later than the last. The caller adds their samples.</summary>
    public IEnumerable<(V1.Pilot Pilot, long StartSample)> Read() =>
        _pilots.Read().Select(pilot => (pilot, (long)_starts.Row((long)pilot.Frame)[(int)pilot.Index].Real));

    public void Dispose() => _arrays.Dispose();

    private void CheckStarts(StoredArray starts)
    {
        double last = -1;
        for (long frame = 0; frame < Layout.Frames; frame++)
        {
            for (int pilot = 0; pilot < _pilots.PilotsIn(frame); pilot++)
            {
                double start = _starts.Row(frame)[pilot].Real;
                last = double.IsInteger(start) && start > last && start < MaxSamples ? start : throw starts.Refusal(
                    $"is {start} for pilot {pilot} of frame {frame}; expected a whole number below 2^53 and "
                    + (last < 0 ? "not negative" : $"above {last}, where the pilot before it starts"));
            }
        }
    }
}
