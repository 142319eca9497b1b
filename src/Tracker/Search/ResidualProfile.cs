using System.Numerics.Tensors;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>How the energy that a fit leaves in a window is spread over delay.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class ResidualProfile
{
    // Paths that share a delay cell are never at quite one delay, so they span a little more than its samples.
    private const double CellSpread = 1.3;

    // A sweep's dozen pilots count this many times over, or two paths at one delay could never pay for themselves.
    private const double SweepWeight = 4;

    private readonly WindowModel _model;
    private readonly float[] _energies;
    private readonly double _radiansPerNs;
    private double _total;

    public ResidualProfile(PathLayout layout, WindowModel model)
    {
        (_model, _radiansPerNs) = (model, layout.RadiansPer(Parameter.DelayNs));
        Delays = new DelayGrid(layout);
        _energies = new float[Delays.Count];
        Matched = new ComplexMatrix(model.Window.Size.WindowPilots, Delays.Count);
    }

    public DelayGrid Delays { get; }

    /// <summary>
    /// The window's noise already allows for the model's misfit, so what is above it counts for more.
    /// </summary>
    public bool IsSweep { get; set; }

    /// <summary>The energy at each delay, summed over the pilots.</summary>
    public ReadOnlySpan<float> Energies => _energies;

    /// <summary>Each pilot's residual matched to each delay, <c>[pilot][delay]</c>.</summary>
    public ComplexMatrix Matched { get; }

    /// <summary>What noise alone leaves at one delay.</summary>
    public double NoiseEnergy => Window.PilotCount * Window.NoiseVariance;

    private FrameWindow Window => _model.Window;

    public void Compute(ReadOnlySpan<PathState> paths) => _total = _model.Profile(paths, Delays, _energies, Matched);

    /// <summary>Returns the most energy at a delay or the grid points beside it.</summary>
    public double EnergyNear(double delayNs)
    {
        int nearest = Delays.Nearest(delayNs);
        return TensorPrimitives.Max(Energies[Math.Max(0, nearest - 1)..Math.Min(Delays.Count, nearest + 2)]);
    }

    /// <summary>Returns whether a delay holds more energy than noise could.</summary>
    public bool IsUnexplained(int delay) =>
        _energies[delay] > NoiseEnergy + ((10 + (4 * Math.Sqrt(Window.PilotCount))) * Window.NoiseVariance);

    /// <summary>Returns whether the energy at one delay could have leaked there from another.</summary>
    public bool MayBeSidelobe(int delay, int source)
    {
        double radians = (Delays.DelayNs(delay) - Delays.DelayNs(source)) * _radiansPerNs;
        return IsUnexplained(source)
            && (_energies[delay] - NoiseEnergy) * radians * radians < _energies[source] - NoiseEnergy;
    }

    /// <summary>Returns the measure by which to judge changes to the fit at one delay.</summary>
    /// <param name="allPilots">Rivals may leave energy in other pilots than this fit does.</param>
    public Misfit MisfitNear(double delayNs, bool allPilots = false)
    {
        double excess = Math.Min(CellSpread * (EnergyNear(delayNs) - NoiseEnergy), 0.9999 * _total);
        double pilots = allPilots ? Window.PilotCount : TellingPilots(Delays.Nearest(delayNs));
        double samples = CellSpread * (IsSweep ? SweepWeight * Window.PilotCount : pilots);
        return new Misfit(Window.NoiseVariance, _total - Math.Max(0, excess), samples);
    }

    /// <summary>Returns <see cref="DelayGrid.Disturbance"/> for a range of delays.</summary>
    public double Disturbance(DelayRegion region) => DelayGrid.Disturbance(
        Energies[Delays.Nearest(region.FromNs)..(Delays.Nearest(region.ToNs) + 1)],
        Window.PilotCount,
        Window.NoiseVariance);

    /// <summary>Returns the measure by which to refine the fit as a whole.</summary>
    public Misfit MisfitOfWhole() =>
        new(Window.NoiseVariance * Disturbance(DelayRegion.All), _total, Window.SampleCount);

    // Energy that a few aimed pilots hold can be explained by almost any atom, so only those few count.
    private double TellingPilots(int delay)
    {
        double sum = 0, squares = double.Epsilon;
        for (int pilot = 0; pilot < Window.PilotCount; pilot++)
        {
            double energy = Matched[pilot, delay].Power();
            (sum, squares) = (sum + energy, squares + (energy * energy));
        }

        // Evenly spread energy is exponential from pilot to pilot, which alone halves this ratio.
        return Math.Clamp(2.5 * sum * sum / squares, 1, Window.PilotCount);
    }
}
