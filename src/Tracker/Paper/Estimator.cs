using XlIrsRx.Core;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>The parts of both stages over one set of samples. The frame loop has one, and the search another.</summary>
internal sealed class Estimator
{
    /// <summary>A path that is less probable than this is dead.</summary>
    private const double MinProbability = 0.01;

    private const double MaxHiddenPaths = 3;

    private readonly PaperSettings _settings;
    private readonly Action<StageProgress>? _iterated;
    private readonly bool _acquiring;
    private readonly ChannelEstimate _progress = new();

    public Estimator(PathLayout layout, PathGrid grid, PaperSettings settings, PaperHooks? hooks, bool acquiring)
    {
        (_settings, _iterated, _acquiring) = (settings, hooks?.Iterated, acquiring);
        Random = new SeededRandom(layout.Link.Seed, stream: (ulong)(1000 + (2 * layout.User) + (acquiring ? 1 : 0)));
        Descent = new Descent(layout, grid, settings);
        Profile = new DelayProfile(Descent);
        Pursuit = new Pursuit(Descent, Profile, grid, settings.StageOne);
        StageTwo = new StageTwo(Descent, settings, Random);
        if (_iterated is not null)
        {
            StageTwo.Stepped = (channel, iteration) => Report(stage: 2, channel, iteration);
            Descent.Stepped = acquiring ? null : (channel, step) => Report(stage: 1, channel, step);
        }
    }

    public SeededRandom Random { get; }

    public Descent Descent { get; }

    public DelayProfile Profile { get; }

    public Pursuit Pursuit { get; }

    public StageTwo StageTwo { get; }

    public static bool IsDead(in Atom atom) => !(atom.Probability >= MinProbability);

    public static void RemoveDead(SparseChannel channel)
    {
        for (int l = channel.Count - 1; l >= 0; l--)
        {
            if (IsDead(channel[l]))
            {
                channel.RemoveAt(l);
            }
        }
    }

    /// <summary>
    /// Returns the scale of the magnitudes' prior that the samples suggest, if their beams were random.
    /// </summary>
    public double RmsMagnitude()
    {
        double noise = Descent.NoiseVariance * Descent.Frame.SampleCount;
        double power =
            Math.Max(Descent.Energy - noise, 0.01 * noise) / Math.Max(Descent.Frame.RandomGain(direct: false), 1e-30);
        return Math.Sqrt(power / _settings.ExpectedPaths);
    }

    /// <summary>
    /// After Stage II: returns the squared error that the channel is expected to have, over its power.
    /// </summary>
    public double ExpectedError(SparseChannel channel)
    {
        // Mean field leaves out what the variables' correlation adds, which Stage I's spreads put back.
        double error = 0;
        ReadOnlySpan<Unknown> unknowns = Descent.Unknowns.All;
        for (int i = 0; i < unknowns.Length; i++)
        {
            (int last, Parameter kind) = (-1, unknowns[i].Kind);
            foreach (Term term in Descent.Unknowns.TermsOf(unknowns[i]))
            {
                ref Atom atom = ref channel[term.Path];
                double slope = atom.Sensitivity(Descent.Layout, kind);
                double variance = atom.Variance[kind] * Descent.MarginalVariance(i) / Descent.HeldVariance(i);
                error += term.Path == last ? 0 : atom.Probability * slope * slope * variance;
                last = term.Path;
            }
        }

        foreach (ref readonly Atom atom in channel.Atoms)
        {
            error += atom.Probability * (1 - atom.Probability) * atom.State.Amplitude * atom.State.Amplitude;
        }

        // Paths that the prior expects but that were not found may lie anywhere under the threshold of an atom.
        Observation frame = Descent.Frame;
        double pilots = 2 * Descent.Layout.Link.Timing.AcquisitionPilots;
        double threshold = _settings.StageOne.AtomCost * frame.NoiseVariance * frame.PilotCount
            / (pilots * frame.RandomGain(direct: false));
        error += Math.Clamp(_settings.ExpectedPaths - channel.Count, 0, MaxHiddenPaths) * threshold / 2;
        return error / channel.Power;
    }

    public void Report(int stage, SparseChannel channel, int iteration)
    {
        if (_iterated is not null)
        {
            _progress.TimeSeconds = Descent.Frame.TimeSeconds;
            channel.WriteTo(_progress, Descent.Layout, Descent.Frame.GainScale);
            _iterated(new StageProgress(
                Descent.Layout.User, stage, _acquiring, iteration, Descent.NormalisedResidual(channel), _progress));
        }
    }
}
