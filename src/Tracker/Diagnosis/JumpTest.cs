using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Diagnosis;

/// <summary>Finds out whether what a fit leaves is a level, phase or timing of each pilot's own.</summary>
/// <remarks>
/// Each pilot's residual is regressed on the fit, and on the fit times frequency. Noise and missing paths have no
/// preferred phase, so they give each coefficient real and imaginary parts of one size. A level shows only in the
/// real part of the first, a phase in its imaginary part, and a timing in the imaginary part of the second.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class JumpTest
{
    private const int MinPilots = 16;

    // One part must exceed the other by this many standard deviations of the logarithm of their ratio, and this factor.
    private const double Deviations = 4.5, MinRatio = 3;

    // Smaller rms jumps leave a lock possible: 1.5 dB, and 20 degrees at the centre or over the band.
    private const double MinLevel = 0.17, MinRadians = 0.35;

    private readonly double[] _tilts;
    private readonly int[] _subcarriers;
    private readonly Complex[] _fit;
    private readonly Complex[] _residual;
    private readonly Complex[] _means;
    private readonly Complex[] _gains;
    private readonly bool _hasOneAntenna;
    private Parts _sum;
    private Parts _worst;

    /// <param name="subcarriers">The places in the user's comb of those that are used.</param>
    public JumpTest(PathLayout layout, int[] subcarriers)
    {
        double[] hz = layout.Link.PilotFrequenciesHz(layout.User);
        double spreadHz = Math.Sqrt(hz.Average(f => (f - layout.MiddleHz).Squared())) + double.Epsilon;
        (_subcarriers, _tilts) = (subcarriers, [.. subcarriers.Select(m => (hz[m] - layout.MiddleHz) / spreadHz)]);
        (_fit, _residual) = (new Complex[_tilts.Length], new Complex[_tilts.Length]);
        (_means, _gains) = (new Complex[_tilts.Length], new Complex[_tilts.Length]);
        _hasOneAntenna = layout.Link.Users[layout.User].Array.Antennas == 1;
    }

    /// <summary>How many pilots count so far.</summary>
    public int Pilots { get; private set; }

    public void Clear() => (_sum, Pilots) = (default, 0);

    /// <summary>Adds a frame and what the tracked paths leave of it.</summary>
    public void Add(Observation frame, ComplexMatrix residual)
    {
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            for (int i = 0; i < _subcarriers.Length; i++)
            {
                int m = _subcarriers[i];
                _residual[i] = residual[pilot, m] * frame.Weights[pilot, m];
                _fit[i] = (frame.Samples[pilot, m] * frame.Weights[pilot, m]) - _residual[i];
            }

            AddPilot();
        }

        EndFrame();
    }

    /// <summary>Adds some pilots, fitted on each subcarrier by one path and, with one antenna, a constant.</summary>
    /// <param name="samples"><c>[pilot][subcarrier]</c>, on the subcarriers that are used.</param>
    /// <param name="path">The path's response to each of those pilots.</param>
    public void Add(ComplexMatrix samples, int first, ReadOnlySpan<Complex> path)
    {
        (Complex mean, double energy, double share) = (0, 1e-30, _hasOneAntenna ? 1.0 / path.Length : 0);
        foreach (Complex value in path)
        {
            mean += share * value;
        }

        Array.Clear(_means);
        Array.Clear(_gains);
        for (int pilot = 0; pilot < path.Length; pilot++)
        {
            energy += (path[pilot] - mean).Power();
            for (int m = 0; m < _gains.Length; m++)
            {
                _means[m] += share * samples[first + pilot, m];
                _gains[m] += Complex.Conjugate(path[pilot] - mean) * samples[first + pilot, m];
            }
        }

        for (int pilot = 0; pilot < path.Length; pilot++)
        {
            for (int m = 0; m < _gains.Length; m++)
            {
                _fit[m] = _means[m] + (_gains[m] * (path[pilot] - mean) / energy);
                _residual[m] = samples[first + pilot, m] - _fit[m];
            }

            AddPilot();
        }

        EndFrame();
    }

    /// <summary>Returns the kind of jump that the pilots so far clearly show, if any.</summary>
    public Cause Judge()
    {
        double ratio = Math.Max(MinRatio, Math.Exp(Deviations * 2 / Math.Sqrt(Pilots)));
        return Pilots < MinPilots ? Cause.None
            : _sum.Timing > Math.Max(ratio * _sum.Slope, MinRadians * MinRadians * _sum.Fit) ? Cause.TimingJumps
            : _sum.Phase > Math.Max(ratio * _sum.Level, MinRadians * MinRadians * _sum.Fit) ? Cause.PhaseJumps
            : _sum.Level > Math.Max(ratio * Math.Max(_sum.Phase, _sum.Timing), MinLevel * MinLevel * _sum.Fit)
                ? Cause.LevelJumps
            : Cause.None;
    }

    private void AddPilot()
    {
        (Complex common, Complex tilted, double energy) = (0, 0, 0);
        for (int m = 0; m < _fit.Length; m++)
        {
            Complex product = _residual[m] * Complex.Conjugate(_fit[m]);
            (common, tilted, energy) = (common + product, tilted + (_tilts[m] * product), energy + _fit[m].Power());
        }

        WorkCounter.Add(200L * _fit.Length);
        if (energy > 0)
        {
            var parts = new Parts(
                energy,
                common.Real.Squared() / energy,
                common.Imaginary.Squared() / energy,
                tilted.Real.Squared() / energy,
                tilted.Imaginary.Squared() / energy);
            (Parts lesser, _worst) = parts.Misfit > _worst.Misfit ? (_worst, parts) : (parts, _worst);
            (_sum, Pilots) = (_sum + lesser, Pilots + (lesser.Fit > 0 ? 1 : 0));
        }
    }

    // A frame's worst pilot is left out, since one burst of interference has a phase of its own.
    private void EndFrame() => _worst = default;

    /// <summary>The fit's energy, and that of the residual along each of four directions.</summary>
    private readonly record struct Parts(double Fit, double Level, double Phase, double Slope, double Timing)
    {
        public double Misfit => Level + Phase + Slope + Timing;

        public static Parts operator +(Parts a, Parts b) =>
            new(a.Fit + b.Fit, a.Level + b.Level, a.Phase + b.Phase, a.Slope + b.Slope, a.Timing + b.Timing);
    }
}
