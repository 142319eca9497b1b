using System.Numerics;
using System.Runtime.InteropServices;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>An atom that may explain some of the residual.</summary>
/// <param name="Score">The energy that it would take away.</param>
internal readonly record struct Candidate(PathState Path, double DopplerHz, double Score);

/// <summary>
/// Finds the atoms that best match a residual: the sequential search of T-OMP-SS and the joint one of ETJM-OMP.
/// </summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class AtomSearch
{
    private const int ShortlistLength = 6;
    private const int MaxCoarseSet = 128;
    private const int MaxDopplers = 16;

    private readonly PathLayout _layout;
    private readonly AtomGrid _grid;
    private readonly AtomTables _tables;
    private readonly DelayProfile _profile;
    private readonly List<Candidate> _shortlist = new(ShortlistLength + 1);
    private readonly List<int> _angles = new(MaxCoarseSet);
    private readonly List<int> _positions = new(MaxCoarseSet);
    private readonly List<int> _delays = new(MaxCoarseSet);
    private readonly ComplexMatrix _coarseFactors;
    private readonly AlignedMatrix<float> _coarseNorms = new(MaxCoarseSet, MaxCoarseSet);
    private readonly AtomCorrelator _correlator;
    private double _dopplerHz;

    public AtomSearch(PathLayout layout, AtomGrid grid, AtomTables tables, DelayProfile profile)
    {
        int pilots = layout.Link.Timing.AcquisitionPilots;
        (_layout, _grid, _tables, _profile) = (layout, grid, tables, profile);
        _coarseFactors = new ComplexMatrix(pilots, MaxCoarseSet);
        _correlator = new AtomCorrelator(tables, pilots);
    }

    /// <summary>The best distinct atoms of the last search, the best first.</summary>
    public IReadOnlyList<Candidate> Shortlist => _shortlist;

    /// <summary>Takes the profile's strongest delay, and then searches all angles and positions there.</summary>
    /// <param name="dopplerHz">Null searches the Doppler too.</param>
    public void SearchSequentially(Observation frame, double? dopplerHz)
    {
        // Neighbouring trials differ by a radian at the frame's ends.
        double spanSeconds = Math.Abs(frame.PilotOffsetSeconds[frame.PilotCount - 1] - frame.PilotOffsetSeconds[0]);
        int trials = dopplerHz is null
            ? (int)Math.Clamp(Math.Ceiling(Math.PI * _layout.MaxDopplerHz * spanSeconds), 1, MaxDopplers)
            : 1;
        _shortlist.Clear();
        for (int trial = 0; trial < trials; trial++)
        {
            _tables.Turn(_dopplerHz = dopplerHz ?? ((trial + 0.5) * _layout.MaxDopplerHz / trials));
            Scan(frame.PilotCount, _profile.Peak, coarse: false);
        }
    }

    /// <summary>
    /// Searches every combination in the coarse set (S): the angles, positions and delays of what the sequential search
    /// has just found, and those in and beside a support.
    /// </summary>
    public void SearchJointly(Observation frame, SparseChannel support)
    {
        _angles.Clear();
        _positions.Clear();
        _delays.Clear();
        foreach (Candidate candidate in _shortlist)
        {
            Include(candidate.Path, reach: 1);
        }

        foreach (ref readonly Atom atom in support.Atoms)
        {
            Include(atom.State, reach: 2);
        }

        for (int j = 0; j < _positions.Count; j++)
        {
            for (int pilot = 0; pilot < frame.PilotCount; pilot++)
            {
                _coarseFactors[pilot, j] = _tables.SurfaceFactors[pilot, _positions[j]];
            }

            for (int i = 0; i < _angles.Count; i++)
            {
                _coarseNorms[i, j] = _tables.Norms[_angles[i], _positions[j]];
            }
        }

        if (_shortlist.Count > 0 && _shortlist[0].DopplerHz != _dopplerHz)
        {
            _tables.Turn(_dopplerHz = _shortlist[0].DopplerHz);
        }

        foreach (int delay in _delays)
        {
            Scan(frame.PilotCount, delay, coarse: true);
        }
    }

    private static void Include(List<int> set, int index)
    {
        if (set.Count < MaxCoarseSet && !set.Contains(index))
        {
            set.Add(index);
        }
    }

    private void Include(in PathState path, int reach)
    {
        for (int steps = -reach; steps <= reach; steps++)
        {
            Include(_positions, _grid.PositionNear(path.Source, steps));
            if (Math.Abs(steps) <= 1)
            {
                Include(_angles, _grid.Angles.Nearest(path[Parameter.UserCosine] + (steps * _grid.Angles.Step)));
                int delay = _profile.Nearest(path[Parameter.DelayNs]) + steps;
                Include(_delays, Math.Clamp(delay, 0, _profile.Delays.Count - 1));
            }
        }
    }

    // Offers the best position of each angle at one delay.
    private void Scan(int pilots, int delay, bool coarse)
    {
        if (coarse)
        {
            ReadOnlySpan<int> angles = CollectionsMarshal.AsSpan(_angles);
            _correlator.Scan(_profile.Matched, pilots, delay, angles, _coarseFactors, _positions.Count);
        }
        else
        {
            _correlator.Scan(_profile.Matched, pilots, delay);
        }

        for (int row = 0; row < (coarse ? _angles.Count : _tables.Angles); row++)
        {
            (int position, float score, Complex gain) = _correlator.Peak(row, coarse ? _coarseNorms : _tables.Norms);
            if (float.IsFinite(score) && score > (_shortlist.Count < ShortlistLength ? 0 : _shortlist[^1].Score))
            {
                var path = new PathState
                {
                    Gain = gain,
                    Source = _grid.PositionAt(coarse ? _positions[position] : position),
                    [Parameter.UserCosine] = _grid.Angles[coarse ? _angles[row] : row],
                    [Parameter.DelayNs] = _profile.Delays.DelayNs(delay),
                };
                Offer(new Candidate(path, _dopplerHz, score));
            }
        }
    }

    private void Offer(in Candidate candidate)
    {
        int place = 0;
        for (; place < _shortlist.Count && _shortlist[place].Score >= candidate.Score; place++)
        {
            if (AreOnePeak(_shortlist[place].Path, candidate.Path))
            {
                return;
            }
        }

        _shortlist.Insert(place, candidate);
        for (int i = _shortlist.Count - 1; i > place; i--)
        {
            if (i >= ShortlistLength || AreOnePeak(_shortlist[i].Path, candidate.Path))
            {
                _shortlist.RemoveAt(i);
            }
        }
    }

    private bool AreOnePeak(in PathState first, in PathState second) =>
        _layout.CellsApart(first, second, Parameter.U) < 0.75
        && _layout.CellsApart(first, second, Parameter.V) < 0.75
        && _layout.CellsApart(first, second, Parameter.UserCosine) < 1.1
        && _layout.CellsApart(first, second, Parameter.DelayNs) < 1.1;
}
