using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Filtering;

/// <summary>The state and covariance of some paths that are close in delay, and so are estimated jointly.</summary>
/// <remarks>Carrying the covariance between parameters from frame to frame is worth about 5 dB.</remarks>
internal sealed class PathCluster(PathLayout layout, int capacity)
{
    // With a phase this unsure, in squared radians, the arc that it spans no longer passes for straight.
    private const double UnknownPhaseVariance = 0.2;

    // A new path's gain is handed to others only while the linear model errs by less than this share of what they
    // take.
    private const double MaxBentShare = 0.1;
    private const int TentativeFrames = 10;

    private readonly Track[] _tracks = new Track[capacity];

    /// <summary>The mean. Add and remove paths through the cluster.</summary>
    public PathSet Paths { get; } = new(capacity);

    public int Count => Paths.Count;

    public Span<Track> Tracks => _tracks.AsSpan(0, Count);

    /// <summary>Symmetric, and laid out as <see cref="PathLayout"/> says.</summary>
    public AlignedMatrix<double> Covariance { get; } = SquareBlock.Allocate(capacity * layout.Width);

    public int Size => Count * layout.Width;

    /// <summary>The recent noise at the cluster's delays over the thermal noise. Paths not tracked raise it.</summary>
    public double NoiseRatio { get; set; } = 1;

    /// <summary>The part of each phase's variance that is the clocks' step in the frame being taken in.</summary>
    public double ClockPhaseVariance { get; set; }

    /// <summary>
    /// How the posterior follows the clocks' step in phase and in delay, for the frame being taken in.
    /// </summary>
    public ClockDependence[] ClockDependences { get; } = [new(capacity * layout.Width), new(capacity * layout.Width)];

    /// <summary>Returns where an estimated parameter of a path stands in the covariance.</summary>
    public int IndexOf(int path, Parameter parameter) => (path * layout.Width) + layout.PlaceOf(parameter);

    /// <summary>Returns a parameter's variance; 0 if it is not estimated.</summary>
    public double Variance(int path, Parameter parameter) =>
        layout.PlaceOf(parameter) < 0 ? 0 : Covariance[IndexOf(path, parameter), IndexOf(path, parameter)];

    /// <summary>Returns a path's squared amplitude over that amplitude's variance.</summary>
    public double PathSnr(int path) => Paths[path].Amplitude.Squared() / Variance(path, Parameter.Amplitude);

    public bool HasUnknownPhase(int path) =>
        Variance(path, Parameter.PhaseRadians) - ClockPhaseVariance > UnknownPhaseVariance;

    /// <summary>With an unknown phase the amplitude is no guide, and whole turns must not be read as Doppler.</summary>
    public void InflateUnknownGain(int path)
    {
        if (HasUnknownPhase(path))
        {
            double variance = Variance(path, Parameter.PhaseRadians) - ClockPhaseVariance;
            Inflate(path, Parameter.Amplitude, Paths[path].Amplitude.Squared() * Math.Min(1, variance * variance) / 2);
            Inflate(path, Parameter.PhaseRadians, variance > 2 ? 10 * variance : 0);
        }
    }

    /// <summary>Adds to a parameter's variance, if it is estimated.</summary>
    public void Inflate(int path, Parameter parameter, double variance)
    {
        if (layout.PlaceOf(parameter) >= 0)
        {
            Covariance[IndexOf(path, parameter), IndexOf(path, parameter)] += variance;
        }
    }

    /// <summary>Adds an uncertainty that moves one parameter of all paths together; amplitudes by one share.</summary>
    public void InflateTogether(Parameter parameter, double variance)
    {
        for (int l = 0; l < Count && layout.PlaceOf(parameter) >= 0; l++)
        {
            Span<double> row = Covariance.Row(IndexOf(l, parameter));
            for (int other = 0; other < Count; other++)
            {
                double scale = parameter == Parameter.Amplitude ? Paths[l].Amplitude * Paths[other].Amplitude : 1;
                row[IndexOf(other, parameter)] += variance * scale;
            }
        }
    }

    /// <summary>Mends a covariance that approximations have left not quite positive definite.</summary>
    public void LoadDiagonal()
    {
        for (int i = 0; i < Size; i++)
        {
            Covariance[i, i] = 1.3 * Math.Abs(Covariance[i, i]);
        }
    }

    /// <summary>Takes in news of something on which the paths depend linearly.</summary>
    /// <param name="slopes">Each parameter's change for each unit of it.</param>
    /// <param name="change">By how much its mean has moved.</param>
    /// <param name="narrowing">By how much its variance has fallen.</param>
    public void Condition(ReadOnlySpan<double> slopes, double change, double narrowing)
    {
        for (int l = 0; l < Count; l++)
        {
            layout.Step(ref Paths[l], slopes.Slice(l * layout.Width, layout.Width), change, straight: false);
        }

        for (int i = 0; i < Size; i++)
        {
            Span<double> row = Covariance.Row(i)[..Size];
            TensorPrimitives.MultiplyAdd(slopes[..Size], -narrowing * slopes[i], row, row);
        }
    }

    public void Clear()
    {
        Paths.Clear();
        (NoiseRatio, ClockPhaseVariance) = (1, 0);
    }

    /// <summary>Adds a path with no variance; the caller gives it one.</summary>
    public void Add(in PathState path)
    {
        int first = Size;
        _tracks[Count] = default;
        Paths.Add(path);
        for (int i = 0; i < Size; i++)
        {
            Covariance.Row(i)[(i < first ? first : 0)..Size].Clear();
        }
    }

    /// <summary>Adds another cluster's paths, as independent of those here, with their covariance scaled.</summary>
    public void Append(PathCluster other, double covarianceScale = 1)
    {
        int first = Size;
        NoiseRatio = Count == 0 ? other.NoiseRatio : Math.Max(NoiseRatio, other.NoiseRatio);
        for (int l = 0; l < other.Count; l++)
        {
            Add(other.Paths[l]);
            Tracks[^1] = other.Tracks[l];
        }

        for (int i = 0; i < other.Size; i++)
        {
            TensorPrimitives.Multiply(
                other.Covariance.Row(i)[..other.Size], covarianceScale, Covariance.Row(first + i)[first..]);
        }
    }

    /// <summary>Drops a path and leaves the others as they are.</summary>
    public void Remove(int path)
    {
        int first = path * layout.Width, next = first + layout.Width, size = Size;
        for (int i = 0; i < size - layout.Width; i++)
        {
            Span<double> from = Covariance.Row(i < first ? i : i + layout.Width), to = Covariance.Row(i);
            from[..first].CopyTo(to);
            from[next..size].CopyTo(to[first..]);
        }

        Tracks[(path + 1)..].CopyTo(Tracks[path..]);
        Paths.RemoveAt(path);
    }

    /// <summary>
    /// Writes the paths' means over their being there or not, which weights each gain by its probability.
    /// </summary>
    public void WriteExpectedPaths(PathSet mean)
    {
        mean.SetTo(Paths.All);
        for (int l = 0; l < Count; l++)
        {
            double absence = 1 - Tracks[l].Probability;
            if (absence > 1e-3)
            {
                Fade(l, Tracks[l].Frames > TentativeFrames ? absence : Math.Min(absence, LinearShare(l)), mean);
            }
        }
    }

    /// <summary>
    /// Drops a path that is not there, and hands what it explained to the paths that could explain it too.
    /// </summary>
    public void RuleOut(int path)
    {
        // The covariance is not narrowed to match: the move may be too large for the linear model behind it.
        Fade(path, 1, Paths);
        Remove(path);
    }

    /// <summary>Forgets all but roughly where the paths are.</summary>
    public void ForgetPrecision()
    {
        for (int i = 0; i < Size; i++)
        {
            (int path, int place) = Math.DivRem(i, layout.Width);
            Parameter parameter = layout.Parameters[place];
            Paths[path][parameter] *= place < layout.SeenWidth ? 1 : 0;
            double deviation = parameter switch
            {
                Parameter.Amplitude => Math.Sqrt(Paths.Power(Paths[path].Direct) + 1e-200),
                Parameter.PhaseRadians => 1,
                Parameter.DopplerHz => 0.1 * layout.MaxDopplerHz,
                _ => place < layout.SeenWidth ? 0.3 / layout.RadiansPer(parameter) : 1e-6,
            };
            Covariance.Row(i)[..Size].Clear();
            Covariance[i, i] = deviation * deviation;
        }
    }

    /// <summary>
    /// Makes one path of two that have run together. It has the stronger's id and the sum of their gains.
    /// </summary>
    public void Merge(int first, int second)
    {
        (int kept, int dropped) = Math.Abs(Paths[first].Amplitude) > Math.Abs(Paths[second].Amplitude)
            ? (first, second)
            : (second, first);
        double weaker = Paths[dropped].Amplitude.Squared();
        Paths[kept].Gain += Paths[dropped].Gain;
        Paths[kept][Parameter.AmplitudePerSecond] = 0;

        // To first order the sum is one path, displaced by their distance times the weaker's share in it.
        double share = weaker / (Paths[kept].Amplitude.Squared() + (0.1 * weaker) + double.Epsilon);
        foreach (Parameter parameter in layout.Parameters[2..])
        {
            Inflate(kept, parameter, share * (Paths[kept][parameter] - Paths[dropped][parameter]).Squared());
        }

        Inflate(kept, Parameter.Amplitude, 0.1 * weaker);
        Inflate(kept, Parameter.PhaseRadians, 0.1 * share);
        Remove(dropped);
    }

    // The most of a path's amplitude that the others can take over. Their second-order terms grow with its square.
    private double LinearShare(int path)
    {
        ReadOnlySpan<double> covariances = Covariance.Row(IndexOf(path, Parameter.Amplitude));
        double shift = Paths[path].Amplitude / Variance(path, Parameter.Amplitude), bentPower = 1e-300;
        for (int l = 0; l < Count; l++)
        {
            double radiansSquared = 0, gained = shift * covariances[IndexOf(l, Parameter.Amplitude)];
            foreach (Parameter parameter in l == path ? [] : layout.Parameters[1..layout.SeenWidth])
            {
                radiansSquared += (shift * covariances[IndexOf(l, parameter)] * layout.RadiansPer(parameter)).Squared();
            }

            bentPower += radiansSquared * ((gained * gained) + (radiansSquared * (Paths[l].Amplitude / 2).Squared()));
        }

        return MaxBentShare * Math.Abs(Paths[path].Amplitude) / Math.Sqrt(bentPower);
    }

    // Takes a share off a path's amplitude, and moves the others as their covariance with it says.
    private void Fade(int path, double share, PathSet paths)
    {
        int index = IndexOf(path, Parameter.Amplitude);
        ReadOnlySpan<double> covariances = Covariance.Row(index);
        double change = -share * paths[path].Amplitude, shift = change / covariances[index];

        // Far outside the Gaussian its slopes mean nothing, and the others stay.
        for (int l = 0; l < paths.Count && change * shift < 16; l++)
        {
            if (l != path)
            {
                layout.Step(ref paths[l], covariances.Slice(l * layout.Width, layout.Width), shift, straight: false);
            }
        }

        paths[path][Parameter.Amplitude] += change;
    }
}
