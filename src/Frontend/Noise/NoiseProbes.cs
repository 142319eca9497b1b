using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Noise;

/// <summary>Unit vectors over a user's pilot subcarriers that pick up noise and as little signal as can be.</summary>
/// <remarks>
/// Where the comb has delays that no path can occupy, the probes are the prolate vectors that live there: the last
/// eigenvectors of the covariance of a delay spread evenly over the possible range. Failing that, they are the bins
/// of a windowed delay profile, of which some are hoped to be empty. A handful of subcarriers may give no probe.
/// Probes cover blocks of the comb, so their cost does not grow with it. Immutable.
/// </remarks>
internal sealed class NoiseProbes
{
    // Blocks start on cache lines.
    private const int BlockSubcarriers = 64;
    private const int MaxBlocks = 4;
    private const int MaxProbesPerBlock = 6;
    private const double MaxLeakage = 0.02;
    private const double GoodLeakage = 1e-3;
    private const int MinProfileSubcarriers = 12;
    private const int MaxProfileBins = 32;
    private const double BlackmanLeakage = 1e-6;

    private readonly Probe[] _probes;

    public NoiseProbes(Link link, int user)
    {
        double[] frequenciesHz = link.PilotFrequenciesHz(user);
        IReadOnlyList<Complex> symbols = link.Users[user].PilotSymbols;
        int length = Math.Min(frequenciesHz.Length, BlockSubcarriers);
        int blocks = Math.Min(frequenciesHz.Length / length, MaxBlocks), line = AlignedMatrix<float>.LineLength;
        Block[] covered =
        [
            .. Enumerable.Range(0, blocks)
                .Select(block => block * (frequenciesHz.Length - length) / Math.Max(blocks - 1, 1) / line * line)
                .Select(start => new Block(start, frequenciesHz[start..(start + length)], symbols)),
        ];

        List<Probe> prolates = length < 2 ? [] : [.. covered.SelectMany(block => Prolates(block, link, user))];
        IsDelayProfile = length >= MinProfileSubcarriers && !prolates.Exists(probe => probe.Leakage < GoodLeakage);
        _probes = IsDelayProfile ? [.. ProfileBins(covered[blocks / 2])] : [.. prolates.OrderBy(p => p.Leakage)];
    }

    public int Count => _probes.Length;

    /// <summary>Whether paths may lie in any of the probes, so that only the quietest can be trusted.</summary>
    public bool IsDelayProfile { get; }

    /// <summary>Returns the share of a sample's signal power that a probe picks up. It rises with the index.</summary>
    public double Leakage(int probe) => _probes[probe].Leakage;

    /// <summary>Returns the power that a probe finds in samples that still carry their pilot symbols.</summary>
    public double Measure(int probe, RowLanes samples) =>
        _probes[probe].Vector.Lanes(0).Correlate(samples.From(_probes[probe].Start)).MagnitudeSquared();

    private static IEnumerable<Probe> Prolates(Block block, Link link, int user)
    {
        double[] hz = block.FrequenciesHz;
        double marginSeconds = SquintSeconds(link, user) + (0.25 / block.WidthHz);
        double spanSeconds = link.Propagation.MaxDelaySeconds + (2 * marginSeconds);

        // About the middle of the range the covariance is real. Its eigenvalues come in rising order.
        var eigen = Matrix<double>.Build
            .Dense(hz.Length, hz.Length, (m, n) => Trig.Sinc((hz[m] - hz[n]) * spanSeconds))
            .Evd(Symmetricity.Symmetric);
        return Enumerable.Range(0, Math.Min(hz.Length, MaxProbesPerBlock))
            .Where(k => eigen.EigenValues[k].Real < MaxLeakage)
            .Select(k => block.Steer(
                eigen.EigenVectors.Column(k).ToArray(),
                link.Propagation.MaxDelaySeconds / 2,
                Math.Abs(eigen.EigenValues[k].Real)));
    }

    private static IEnumerable<Probe> ProfileBins(Block block)
    {
        double[] hz = block.FrequenciesHz;
        double stepHz = hz.Zip(hz.Skip(1), (low, high) => high - low).Min();
        double[] window =
        [
            .. hz.Select(f => Math.Tau * (f - hz[0] + stepHz) / (block.WidthHz + (2 * stepHz)))
                .Select(turn => 0.42 - (0.5 * Math.Cos(turn)) + (0.08 * Math.Cos(2 * turn))),
        ];
        int bins = Math.Min(hz.Length, MaxProfileBins);
        return Enumerable.Range(0, bins).Select(bin => block.Steer(window, bin / (bins * stepHz), BlackmanLeakage));
    }

    /// <summary>Returns how far the arrays' sizes can spread a path's delay, either way.</summary>
    private static double SquintSeconds(Link link, int user)
    {
        double halfSurface = double.Hypot(link.Surface.ColumnMetres(0), link.Surface.RowMetres(0));
        double halfArrays = -link.Users[user].Array.PositionMetres(0) - link.BaseStation.Array.PositionMetres(0);
        return link.Propagation.NarrowbandArrays
            ? 0
            : ((2 * halfSurface) + halfArrays) / Carrier.LightSpeedMetresPerSecond;
    }

    private sealed record Probe(int Start, ComplexMatrix Vector, double Leakage);

    private sealed record Block(int Start, double[] FrequenciesHz, IReadOnlyList<Complex> AllSymbols)
    {
        public double WidthHz => FrequenciesHz[^1] - FrequenciesHz[0];

        /// <summary>Moves a taper to a delay, and makes it strip the pilot symbols as well.</summary>
        public Probe Steer(double[] taper, double delaySeconds, double leakage)
        {
            Complex[] values =
            [
                .. taper.Select((value, m) => value * Complex.FromPolarCoordinates(
                    1, -Math.Tau * FrequenciesHz[m] * delaySeconds) / Complex.Conjugate(AllSymbols[Start + m])),
            ];
            double energy = values.Sum(value => value.MagnitudeSquared());
            var vector = new ComplexMatrix(1, values.Length);
            for (int m = 0; m < values.Length; m++)
            {
                vector[0, m] = values[m] / Math.Sqrt(energy);
            }

            double symbolPower = AllSymbols.Average(symbol => symbol.MagnitudeSquared());
            return new Probe(Start, vector, leakage * taper.Sum(value => value * value) / (energy * symbolPower));
        }
    }
}
