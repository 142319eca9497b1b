using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>One non-zero entry of the sparse channel z, with its grid points and their offsets added up.</summary>
internal struct Atom
{
    /// <summary>The estimate, given that the path exists.</summary>
    public PathState State;

    /// <summary>The mean of the prior from earlier frames.</summary>
    public PathState Expected;

    /// <summary>Each parameter's variance: the prior's until Stage II has run, and then the posterior's.</summary>
    public PathState Variance;

    /// <summary>That the path exists: likewise the prior's, and then the posterior's.</summary>
    public double Probability;

    /// <summary>Its priors come from earlier frames, not from the grids.</summary>
    public bool Followed;

    /// <summary>No prior holds its phase: it is new, or was seen too long ago.</summary>
    public readonly bool HasFreeGain => !Followed || Variance[Parameter.PhaseRadians] > 0.25;

    /// <summary>Returns the size of the change in its response that one unit of a parameter makes.</summary>
    public readonly double Sensitivity(PathLayout layout, Parameter kind) =>
        kind == Parameter.Amplitude ? 1 : State.Amplitude * layout.RadiansPer(kind);
}

/// <summary>A user's channel in the paper's model: a few atoms, and one Doppler that they share.</summary>
internal sealed class SparseChannel(int capacity)
{
    private readonly Atom[] _atoms = new Atom[capacity];
    private readonly PathState[] _states = new PathState[capacity];

    public int Count { get; private set; }

    public bool IsFull => Count == capacity;

    public Span<Atom> Atoms => _atoms.AsSpan(0, Count);

    /// <summary>The time that phases refer to, on the radio's clock.</summary>
    public double TimeSeconds { get; set; }

    /// <summary>The largest Doppler shift (f_d). A path's own is this times its cosine at the user.</summary>
    public double DopplerHz { get; set; }

    /// <summary>The mean of the Doppler's prior from earlier frames; null while that prior is uniform.</summary>
    public double? ExpectedDopplerHz { get; set; }

    public double DopplerVariance { get; set; }

    /// <summary>The scale of the magnitudes' prior (sigma_H sigma_G).</summary>
    public double RmsMagnitude { get; set; } = 1;

    /// <summary>The power of the estimate, whose paths count by their probabilities.</summary>
    public double Power
    {
        get
        {
            double power = 0;
            foreach (ref readonly Atom atom in Atoms)
            {
                power += atom.Probability * atom.State.Amplitude * atom.State.Amplitude;
            }

            return power;
        }
    }

    public ref Atom this[int index] => ref Atoms[index];

    public void Clear() => Count = 0;

    public void Add(in PathState path) => _atoms[Count++] = new Atom { State = path, Probability = 1 };

    public void RemoveAt(int index)
    {
        Atoms[(index + 1)..].CopyTo(Atoms[index..]);
        Count--;
    }

    /// <summary>Returns the paths as the signal model takes them. The next call rewrites them.</summary>
    public ReadOnlySpan<PathState> Paths()
    {
        for (int l = 0; l < Count; l++)
        {
            _states[l] = _atoms[l].State;
            _states[l][Parameter.DopplerHz] = DopplerHz * _states[l][Parameter.UserCosine];
        }

        return _states.AsSpan(0, Count);
    }

    /// <summary>Turns each phase by its Doppler, to another time.</summary>
    public void TurnTo(double timeSeconds)
    {
        foreach (ref Atom atom in Atoms)
        {
            double turn = Math.Tau * DopplerHz * atom.State[Parameter.UserCosine] * (timeSeconds - TimeSeconds);
            atom.State[Parameter.PhaseRadians] =
                Math.IEEERemainder(atom.State[Parameter.PhaseRadians] + turn, Math.Tau);
        }

        TimeSeconds = timeSeconds;
    }

    public void CopyTo(SparseChannel other)
    {
        Atoms.CopyTo(other._atoms);
        (other.Count, other.TimeSeconds, other.RmsMagnitude) = (Count, TimeSeconds, RmsMagnitude);
        (other.DopplerHz, other.ExpectedDopplerHz, other.DopplerVariance) =
            (DopplerHz, ExpectedDopplerHz, DopplerVariance);
    }

    /// <summary>Replaces an estimate's paths, with their gains at the estimate's time.</summary>
    public void WriteTo(ChannelEstimate estimate, PathLayout layout, double gainScale)
    {
        ReadOnlySpan<PathState> paths = Paths();
        estimate.ClearPaths();
        for (int l = 0; l < paths.Length; l++)
        {
            ChannelPath path =
                layout.ToChannelPath(paths[l], TimeSeconds - estimate.TimeSeconds, gainScale, _atoms[l].Probability);

            // With one antenna the cosine only carries the Doppler.
            estimate.Add(layout.PlaceOf(Parameter.UserCosine) < 0 ? path with { UserCosine = 0 } : path);
        }
    }
}
