using System.Numerics.Tensors;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>One user's paths at one time, as a joint Gaussian over all their parameters.</summary>
/// <remarks>Carrying the covariance between parameters from frame to frame is worth about 5 dB.</remarks>
internal sealed class ChannelBelief(PathLayout layout, int maxPaths)
{
    // A path's gain is handed to others only while the linear model errs by less than this share of what they take.
    private const double MostBentShare = 0.1;
    private const int YoungFrames = 10;

    // A move that the belief keeps may go only this share of that way.
    private const double KeptLinearShare = 0.3;

    private readonly Track[] _tracks = new Track[maxPaths];

    public double TimeSeconds { get; set; }

    /// <summary>The mean. Add and remove paths through the belief.</summary>
    public PathSet Paths { get; } = new(maxPaths);

    public Span<Track> Tracks => _tracks.AsSpan(0, Paths.Count);

    /// <summary>Symmetric, and laid out as <see cref="PathLayout"/> says.</summary>
    public AlignedMatrix<double> Covariance { get; } = SquareBlock.Allocate(maxPaths * layout.Width);

    public int Size => Paths.Count * layout.Width;

    /// <summary>For how many frames the oldest path has been tracked.</summary>
    public int MostFrames
    {
        get
        {
            int frames = 0;
            foreach (ref Track track in Tracks)
            {
                frames = Math.Max(frames, track.Frames);
            }

            return frames;
        }
    }

    /// <summary>Returns where an estimated parameter of a path stands in the covariance.</summary>
    public int IndexOf(int path, Parameter parameter) => (path * layout.Width) + layout.PlaceOf(parameter);

    /// <summary>Returns a parameter's variance; 0 if it is not estimated.</summary>
    public double Variance(int path, Parameter parameter) =>
        layout.PlaceOf(parameter) < 0 ? 0 : Covariance[IndexOf(path, parameter), IndexOf(path, parameter)];

    /// <summary>Returns a path's squared amplitude over that amplitude's variance.</summary>
    public double Clearness(int path) =>
        Paths[path].Amplitude * Paths[path].Amplitude / Variance(path, Parameter.Amplitude);

    /// <summary>Returns whether a path's phase is too unsure for the arc that it spans to pass for straight.</summary>
    public bool HasLooseGain(int path) => Variance(path, Parameter.PhaseRadians) > 0.2;

    /// <summary>Along such an arc the amplitude is no guide, and whole turns must not be read as Doppler.</summary>
    public void LoosenUnknownGain(int path)
    {
        double variance = Variance(path, Parameter.PhaseRadians), amplitude = Paths[path].Amplitude;
        if (HasLooseGain(path))
        {
            Loosen(path, Parameter.Amplitude, amplitude * amplitude * Math.Min(1, variance * variance) / 2);
            Loosen(path, Parameter.PhaseRadians, variance > 2 ? 10 * variance : 0);
        }
    }

    /// <summary>Adds to a parameter's variance, if it is estimated.</summary>
    public void Loosen(int path, Parameter parameter, double variance)
    {
        if (layout.PlaceOf(parameter) >= 0)
        {
            Covariance[IndexOf(path, parameter), IndexOf(path, parameter)] += variance;
        }
    }

    /// <summary>Adds an uncertainty that moves one parameter of all paths together.</summary>
    public void LoosenTogether(Parameter parameter, double variance)
    {
        for (int l = 0; l < Paths.Count && layout.PlaceOf(parameter) >= 0; l++)
        {
            Span<double> row = Covariance.Row(IndexOf(l, parameter));
            for (int other = 0; other < Paths.Count; other++)
            {
                double scale = parameter == Parameter.Amplitude ? Paths[l].Amplitude * Paths[other].Amplitude : 1;
                row[IndexOf(other, parameter)] += variance * scale;
            }
        }
    }

    /// <summary>Adds a path with no variance; the caller gives it one.</summary>
    public void Add(in PathState path)
    {
        int first = Size;
        _tracks[Paths.Count] = default;
        Paths.Add(path);
        for (int i = 0; i < Size; i++)
        {
            Covariance.Row(i)[(i < first ? first : 0)..Size].Clear();
        }
    }

    /// <summary>Adds another belief's paths, as independent of those here, with their covariance scaled.</summary>
    public void AddIndependent(ChannelBelief other, double covarianceScale)
    {
        int first = Size;
        for (int l = 0; l < other.Paths.Count; l++)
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

    public void SetTo(ChannelBelief other)
    {
        Paths.Clear();
        TimeSeconds = other.TimeSeconds;
        AddIndependent(other, 1);
    }

    /// <summary>Drops a path and leaves the others as they are.</summary>
    public void Forget(int path)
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
    /// Writes the paths' means over their being there or not. Each gain is so weighted by its probability.
    /// </summary>
    /// <remarks>
    /// In a young fit a real path is doubtful mostly because its crowd might stand in for it, so it is faded only as
    /// far as the crowd can. A doubtful newcomer to a settled fit is more often false, and is faded in full.
    /// </remarks>
    public void MeanOverSupports(PathSet mean)
    {
        bool young = MostFrames <= YoungFrames;
        mean.SetTo(Paths.All);
        for (int l = 0; l < Paths.Count; l++)
        {
            double absence = 1 - Tracks[l].Probability;
            if (absence > 1e-3)
            {
                Fade(l, young ? Math.Min(absence, LinearShare(l)) : absence, mean);
            }
        }
    }

    /// <summary>
    /// Drops a path that is not there, and hands what it explained to the paths that could explain it too.
    /// </summary>
    public void RuleOut(int path)
    {
        Fade(path, 1, Paths);

        // The covariance is not narrowed to match: the move may be too large for the linear model behind it.
        Forget(path);
    }

    /// <summary>
    /// Gives a path's amplitude a new mean and variance, and moves the other parameters as they follow it.
    /// </summary>
    /// <remarks>Nothing changes if they would have to move further than the covariance can say.</remarks>
    public void MatchAmplitude(int path, (double Mean, double Variance) magnitude)
    {
        int index = IndexOf(path, Parameter.Amplitude), size = Size;
        double variance = Covariance[index, index];
        double share = 1 - (magnitude.Mean / Math.Max(Math.Abs(Paths[path].Amplitude), 1e-200));
        if (Math.Abs(share) > KeptLinearShare * LinearShare(path))
        {
            return;
        }

        Fade(path, share, Paths);

        // What a prior can add to the samples is little, so the variance falls by no more than half.
        double narrowing = Math.Clamp(1 - (magnitude.Variance / variance), 0, 0.5) / variance;
        Span<double> column = stackalloc double[size];
        Covariance.Row(index)[..size].CopyTo(column);
        for (int i = 0; i < size; i++)
        {
            TensorPrimitives.MultiplyAdd(column, -narrowing * column[i], Covariance.Row(i)[..size], Covariance.Row(i));
        }
    }

    /// <summary>Forgets all but roughly where the paths are.</summary>
    public void ForgetPrecision()
    {
        for (int i = 0; i < Size; i++)
        {
            (int path, int place) = Math.DivRem(i, layout.Width);
            Parameter parameter = layout.Parameters[place];
            Paths[path][parameter] *= place < layout.SeenWidth ? 1 : 0;
            Covariance.Row(i)[..Size].Clear();
            Covariance[i, i] = Math.Pow(parameter switch
            {
                Parameter.Amplitude => Paths.RmsAmplitude(Paths[path].Direct),
                Parameter.PhaseRadians => 1,
                Parameter.DopplerHz => 0.1 * layout.MaxDopplerHz,
                _ => place < layout.SeenWidth ? 0.3 / layout.RadiansPer(parameter) : 1e-6,
            }, 2);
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
            Loosen(kept, parameter, share * (Paths[kept][parameter] - Paths[dropped][parameter]).Squared());
        }

        Loosen(kept, Parameter.Amplitude, 0.1 * weaker);
        Loosen(kept, Parameter.PhaseRadians, 0.1 * share);
        Forget(dropped);
    }

    // The most of a path's amplitude that the others can take over. Their second-order terms grow with its square.
    private double LinearShare(int path)
    {
        ReadOnlySpan<double> covariances = Covariance.Row(IndexOf(path, Parameter.Amplitude));
        double shift = Paths[path].Amplitude / Variance(path, Parameter.Amplitude), bentPower = 1e-300;
        for (int l = 0; l < Paths.Count; l++)
        {
            double radiansSquared = 0, gained = shift * covariances[IndexOf(l, Parameter.Amplitude)];
            for (int place = 1; place < layout.SeenWidth && l != path; place++)
            {
                Parameter parameter = layout.Parameters[place];
                double radiansPer = parameter == Parameter.PhaseRadians ? 1 : layout.RadiansPer(parameter);
                radiansSquared += (shift * covariances[IndexOf(l, parameter)] * radiansPer).Squared();
            }

            bentPower += radiansSquared * ((gained * gained) + (radiansSquared * (Paths[l].Amplitude / 2).Squared()));
        }

        return MostBentShare * Math.Abs(Paths[path].Amplitude) / Math.Sqrt(bentPower);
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
