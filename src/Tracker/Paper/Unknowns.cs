using XlIrsRx.Core;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>One continuous variable: a magnitude, a phase, an offset or the Doppler.</summary>
/// <param name="Owner">The path that has it to itself, or -1 if it is shared.</param>
/// <param name="Mean">
/// With <paramref name="Variance"/>, its prior, or the Gaussian that stands in for it in Stage I.
/// </param>
/// <param name="Terms">Its place in the list of terms.</param>
internal readonly record struct Unknown(
    Parameter Kind, int Owner, double Mean, double Variance, double Low, double High, Range Terms);

/// <summary>
/// A variable moves one parameter of one path, a row of <see cref="FrameModel.Normal"/>, by a factor.
/// </summary>
internal record struct Term(int Path, int Row, double Factor = 1);

/// <summary>
/// Lists the continuous variables of a sparse channel (H_1), their priors, and what each of them moves.
/// </summary>
/// <remarks>
/// Each path's magnitude and phase come first, in pairs. Where offsets are shared, paths with the very same value
/// have one variable. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class Unknowns(PathLayout layout, PathGrid grid, PaperSettings settings)
{
    private static readonly Parameter[] Offsets =
        [Parameter.DelayNs, Parameter.U, Parameter.V, Parameter.InverseRangePerMetre, Parameter.UserCosine];

    private readonly Unknown[] _unknowns = new Unknown[CapacityFor(settings)];
    private readonly Term[] _terms = new Term[9 * settings.StageOne.MaxPaths];
    private readonly int _dopplerPlace = layout.PlaceOf(Parameter.DopplerHz);

    // One antenna sees no angle. The cosine then stands for the path's own Doppler, and f_d stays at its largest.
    private readonly bool _seesAngle = layout.PlaceOf(Parameter.UserCosine) >= 0;
    private int _count;
    private int _termCount;

    public ReadOnlySpan<Unknown> All => _unknowns.AsSpan(0, _count);

    public static int CapacityFor(PaperSettings settings) => (7 * settings.StageOne.MaxPaths) + 1;

    public ReadOnlySpan<Term> TermsOf(in Unknown unknown) => _terms.AsSpan(unknown.Terms);

    /// <param name="withOffsets">False holds the offsets and the Doppler still.</param>
    public void Bind(SparseChannel channel, bool withOffsets)
    {
        (_count, _termCount) = (0, 0);
        for (int l = 0; l < channel.Count; l++)
        {
            AddGain(channel, l);
        }

        for (int l = 0; withOffsets && l < channel.Count; l++)
        {
            foreach (Parameter kind in Offsets)
            {
                if (layout.PlaceOf(kind) >= 0 || (kind == Parameter.UserCosine && _dopplerPlace >= 0))
                {
                    AddOffset(channel, l, kind);
                }
            }
        }

        if (withOffsets && channel.Count > 0 && _dopplerPlace >= 0 && _seesAngle)
        {
            AddDoppler(channel);
        }
    }

    /// <summary>Brings the terms up to date: a path's Doppler is the product of two variables.</summary>
    public void Differentiate(SparseChannel channel)
    {
        foreach (ref readonly Unknown unknown in All)
        {
            foreach (ref Term term in _terms.AsSpan(unknown.Terms))
            {
                term.Factor = term.Row != (term.Path * layout.SeenWidth) + _dopplerPlace ? 1
                    : unknown.Kind == Parameter.DopplerHz ? channel[term.Path].State[Parameter.UserCosine]
                    : channel.DopplerHz;
            }
        }
    }

    public double ValueOf(in Unknown unknown, SparseChannel channel) =>
        unknown.Kind == Parameter.DopplerHz ? channel.DopplerHz : channel[TermsOf(unknown)[0].Path].State[unknown.Kind];

    /// <summary>Gives a variable a value, and perhaps a variance, in every path that has it.</summary>
    public void Set(in Unknown unknown, SparseChannel channel, double value, double? variance = null)
    {
        if (unknown.Kind == Parameter.DopplerHz)
        {
            (channel.DopplerHz, channel.DopplerVariance) = (value, variance ?? channel.DopplerVariance);
            return;
        }

        foreach (Term term in TermsOf(unknown))
        {
            ref Atom atom = ref channel[term.Path];
            (atom.State[unknown.Kind], atom.Variance[unknown.Kind]) = (value, variance ?? atom.Variance[unknown.Kind]);
        }
    }

    /// <summary>Where offsets are shared, gives a new path those of the cells that other paths occupy.</summary>
    public void Share(ref PathState path, SparseChannel channel)
    {
        GridCell cell = grid.CellOf(path);
        for (int l = 0; settings.Grid.SharedOffsets && l < channel.Count; l++)
        {
            PathState other = channel[l].State;
            GridCell taken = grid.CellOf(other);
            path.Source = taken.Position == cell.Position ? other.Source : path.Source;
            path[Parameter.DelayNs] = (taken.Delay == cell.Delay ? other : path)[Parameter.DelayNs];
            path[Parameter.UserCosine] = (_seesAngle && taken.Angle == cell.Angle ? other : path)[Parameter.UserCosine];
        }
    }

    private void AddGain(SparseChannel channel, int path)
    {
        const Parameter Magnitude = Parameter.Amplitude, Phase = Parameter.PhaseRadians;
        ref Atom atom = ref channel[path];
        double rms = channel.RmsMagnitude;
        AddTerm(path, Magnitude);
        Add(Magnitude, PriorOf(atom, Magnitude, otherwise: (0, rms * rms)), low: 1e-5 * rms);
        AddTerm(path, Phase);
        Add(Phase, atom.HasFreeGain ? (atom.State[Phase], 10) : (atom.Expected[Phase], atom.Variance[Phase]));
    }

    private void AddOffset(SparseChannel channel, int path, Parameter kind)
    {
        ref Atom atom = ref channel[path];
        for (int other = 0; other < channel.Count; other++)
        {
            if (other == path || (settings.Grid.SharedOffsets && AreTied(channel[other].State, atom.State, kind)))
            {
                if (other < path)
                {
                    return;
                }

                AddTerm(other, kind);
                if (kind == Parameter.UserCosine)
                {
                    AddTerm(other, Parameter.DopplerHz);
                }
            }
        }

        GridCell cell = grid.CellOf(atom.State);
        Bearing point = grid.Polar[cell.Position];
        double cosine = layout.MaxCosine, delayStep = grid.DelaysNs.Step;
        (double center, double step, double low, double high) = kind switch
        {
            Parameter.DelayNs => (grid.DelaysNs[cell.Delay], delayStep, -delayStep, layout.MaxDelayNs + delayStep),
            Parameter.U => (point.U, grid.Polar.Us.Step, -cosine, cosine),
            Parameter.V => (point.V, grid.Polar.Vs.Step, -cosine, cosine),
            Parameter.UserCosine => (grid.Angles[cell.Angle], grid.Angles.Step, -1, 1),
            _ => (point.InverseRangePerMetre, grid.Polar.RingStepPerMetre(point.U, point.V), 0,
                cosine * layout.MaxInverseRangePerMetre),
        };
        double deviation = settings.Grid.OffsetCells * step;
        Add(kind, PriorOf(atom, kind, otherwise: (center, deviation * deviation)), low, high);
    }

    private static (double Mean, double Variance) PriorOf(in Atom atom, Parameter kind, (double, double) otherwise) =>
        atom.Followed ? (atom.Expected[kind], atom.Variance[kind]) : otherwise;

    private static bool AreTied(in PathState first, in PathState second, Parameter kind) =>
        kind is Parameter.DelayNs or Parameter.UserCosine ? first[kind] == second[kind] : first.Source == second.Source;

    private void AddDoppler(SparseChannel channel)
    {
        for (int l = 0; l < channel.Count; l++)
        {
            AddTerm(l, Parameter.DopplerHz);
        }

        // A user at the link's full speed has the largest Doppler, so its posterior needs a little room beyond.
        double most = layout.MaxDopplerHz;
        (double, double) prior =
            channel.ExpectedDopplerHz is { } mean ? (mean, channel.DopplerVariance) : (most / 2, most * most);
        Add(Parameter.DopplerHz, prior, 0, 1.1 * most);
    }

    private void AddTerm(int path, Parameter parameter)
    {
        if (layout.PlaceOf(parameter) is >= 0 and int place)
        {
            _terms[_termCount++] = new Term(path, (path * layout.SeenWidth) + place);
        }
    }

    // Makes a variable of the terms added since the last one.
    private void Add(
        Parameter kind,
        (double Mean, double Variance) prior,
        double low = double.MinValue,
        double high = double.MaxValue)
    {
        int first = _count == 0 ? 0 : _unknowns[_count - 1].Terms.End.Value, path = _terms[first].Path;
        int owner = kind != Parameter.DopplerHz && _terms[_termCount - 1].Path == path ? path : -1;
        _unknowns[_count++] = new Unknown(kind, owner, prior.Mean, prior.Variance, low, high, first.._termCount);
    }
}
