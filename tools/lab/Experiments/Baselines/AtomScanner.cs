using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Tracker.Paper;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>The baselines' dictionary: a grid of sources, user cosines and delays that is never built.</summary>
/// <remarks>
/// <see cref="AtomCorrelator"/> searches sources and cosines jointly, at the delays that hold the most energy.
/// One thread at a time.
/// </remarks>
internal sealed class AtomScanner
{
    /// <summary>The grid's step: about half a resolution cell.</summary>
    private const double StepRadians = 0.9;
    private const int DelaysSearched = 3;

    private readonly PathLayout _layout;
    private readonly Bearing[] _sources;
    private readonly double[] _cosines;
    private readonly DelayGrid _delays;
    private readonly AtomTables _tables;
    private readonly AtomCorrelator _correlator;
    private readonly ComplexMatrix _matched;
    private Observation? _frame;

    public AtomScanner(PathLayout layout)
    {
        int pilots = layout.Link.Timing.AcquisitionPilots;
        double max = layout.MaxCosine, nearest = layout.MaxInverseRangePerMetre;
        _layout = layout;
        _sources =
        [
            .. from inverseRange in Cover(0, nearest, layout.RadiansPer(Parameter.InverseRangePerMetre))
               from v in Cover(-max, max, layout.RadiansPer(Parameter.V))
               from u in Cover(-max, max, layout.RadiansPer(Parameter.U))
               where double.Hypot(u, v) <= max
               select new Bearing(u, v, inverseRange),
        ];
        _cosines = Cover(-1, 1, layout.RadiansPer(Parameter.UserCosine));
        _delays = new DelayGrid(layout);
        _tables = new AtomTables(layout, _cosines, _sources.Length, position => _sources[position]);
        _correlator = new AtomCorrelator(_tables, pilots);
        _matched = new ComplexMatrix(pilots, _delays.Count);
    }

    /// <summary>Returns the values of f_d from which a frame's search should start.</summary>
    public double[] ShiftsHz(Observation frame)
    {
        double spanSeconds = frame.PilotOffsetSeconds[frame.PilotCount - 1] - frame.PilotOffsetSeconds[0];
        return Cover(0, _layout.MaxMotionDopplerHz, Math.Tau * spanSeconds / Math.Sqrt(12));
    }

    /// <summary>Works out what a frame's beams make of the grid. The frame must then stay as it is.</summary>
    public void Load(Observation frame)
    {
        _frame = frame;
        _tables.Start(frame);
        while (_tables.Step())
        {
        }
    }

    /// <summary>Returns the atoms that best match a residual, best first, and one to a delay and cosine.</summary>
    public PathState[] Best(ComplexMatrix residual, double shiftHz, int count)
    {
        Observation frame = _frame ?? throw new InvalidOperationException("No frame has been loaded.");
        float[] profile = new float[_delays.Count];
        _delays.AddEnergy(frame, residual, profile, _matched);
        _tables.Turn(shiftHz);
        List<(float Score, PathState Atom)> found = [];
        foreach (int delay in Peaks(profile).Take(DelaysSearched))
        {
            _correlator.Scan(_matched, frame.PilotCount, delay);
            for (int cosine = 0; cosine < _cosines.Length; cosine++)
            {
                GridPeak peak = _correlator.Peak(cosine, _tables.Norms);
                var atom = new PathState { Source = _sources[peak.Position] };
                atom[Parameter.DelayNs] = Math.Clamp(_delays.DelayNs(delay), 0, _layout.MaxDelayNs);
                atom[Parameter.UserCosine] = _cosines[cosine];
                atom[Parameter.DopplerHz] = shiftHz * _cosines[cosine];
                found.Add((peak.Score, atom));
            }
        }

        return [.. found.OrderByDescending(each => each.Score).Take(count).Select(each => each.Atom)];
    }

    private static double[] Cover(double from, double to, double radiansPerUnit)
    {
        int count = Math.Max(1, (int)Math.Ceiling((to - from) * radiansPerUnit / StepRadians));
        return [.. Enumerable.Range(0, count).Select(i => double.Lerp(from, to, (i + 0.5) / count))];
    }

    private static IEnumerable<int> Peaks(float[] profile) => Enumerable.Range(0, profile.Length)
        .Where(i => profile[i] >= profile.ElementAtOrDefault(i - 1) && profile[i] >= profile.ElementAtOrDefault(i + 1))
        .OrderByDescending(i => profile[i]);
}
