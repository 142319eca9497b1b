using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using Algebra = MathNet.Numerics.LinearAlgebra;

namespace XlIrsRx.Frontend.Noise;

/// <summary>Unit vectors over a user's pilot subcarriers that pick up noise and as little signal as can be.</summary>
/// <remarks>
/// The probes are the prolate vectors that live at the delays outside the link's window: the last eigenvectors of the
/// covariance of a delay spread evenly over that window. A comb without such delays gives no probe. Probes cover blocks
/// of the comb, so their cost does not grow with it. Immutable.
/// </remarks>
internal sealed class NoiseProbes
{
    /// <summary>
    /// A leakage is a mean over all delays. Paths at the ends of the range leak up to this much more.
    /// </summary>
    public const double WorstLeakage = 100;

    /// <summary>A probe counts while what leaks into it stays under this share of the noise.</summary>
    public const double ToleratedLeakage = 0.03;

    // Blocks start on cache lines.
    private const int BlockSubcarriers = 64;
    private const int MaxBlocks = 4;
    private const int MaxProbesPerBlock = 6;
    private const double MaxLeakage = 0.02;
    private const double GoodLeakage = 1e-3;

    private readonly double[] _leakages;

    // Each probe's first vector within a row, the vectors in a block, and those that a row must have.
    private readonly int[] _starts;
    private readonly int _blockVectors;
    private readonly int _vectors;

    // One row of [probe][vector of the block][real, imaginary][lane], with a spare probe at the end.
    private readonly AlignedMatrix<float> _values;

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
        Probe[] probes = [.. prolates.OrderBy(probe => probe.Leakage)];
        _leakages = [.. probes.Select(probe => probe.Leakage)];
        _starts = [.. probes.Select(probe => probe.Start / Vector<float>.Count)];
        _blockVectors = AlignedMatrix<float>.Padded(length) / Vector<float>.Count;
        _vectors = _starts.DefaultIfEmpty().Max() + _blockVectors;
        _values = new AlignedMatrix<float>(1, 2 * (probes.Length + 1) * AlignedMatrix<float>.Padded(length));
        Span<Vector<float>> values = _values.Lanes(0);
        for (int v = 0; v < probes.Length * _blockVectors; v++)
        {
            RowLanes probe = probes[v / _blockVectors].Vector.Lanes(0);
            (values[2 * v], values[(2 * v) + 1]) = (probe.Re[v % _blockVectors], probe.Im[v % _blockVectors]);
        }

        AreClean = prolates.Exists(probe => probe.Leakage < GoodLeakage);
    }

    public int Count => _leakages.Length;

    /// <summary>Whether any probe keeps the paths within the link's window 30 dB down.</summary>
    public bool AreClean { get; }

    /// <summary>Returns the share of a sample's signal power that a probe picks up. It rises with the index.</summary>
    public double Leakage(int probe) => _leakages[probe];

    /// <summary>Writes the power that each probe finds in samples that still carry their pilot symbols.</summary>
    public void Measure(RowLanes samples, Span<double> readings)
    {
        // The probes take more of a clean frame than anything else in the frontend, so the loop checks no bounds.
        ArgumentOutOfRangeException.ThrowIfLessThan(samples.Length, _vectors);
        ref Vector<float> re = ref samples.Re[0], im = ref samples.Im[0];
        ref Vector<float> value = ref Unsafe.As<float, Vector<float>>(ref _values[0, 0]);
        for (int index = 0; index < _starts.Length; index++)
        {
            Vector<float> sumRe = default, sumIm = default;
            for (int v = _starts[index], end = v + _blockVectors; v < end; v++)
            {
                Vector<float> x = Unsafe.Add(ref re, v), y = Unsafe.Add(ref im, v);
                Vector<float> cos = value, sin = Unsafe.Add(ref value, 1);
                sumRe += (cos * x) + (sin * y);
                sumIm += (cos * y) - (sin * x);
                value = ref Unsafe.Add(ref value, 2);
            }

            double real = Vector.Sum(sumRe), imaginary = Vector.Sum(sumIm);
            readings[index] = (real * real) + (imaginary * imaginary);
        }
    }

    /// <summary>
    /// Sums a row's readings, each over what noise and leakage would give. It leaves out those that are mostly leakage,
    /// but never the first.
    /// </summary>
    public (double Sum, int Count) Excess(ReadOnlySpan<double> readings, double power, double noise)
    {
        double sum = 0;
        int count = 0;
        for (; count < readings.Length; count++)
        {
            double leakage = _leakages[count] * power;
            bool isClean = leakage <= ToleratedLeakage * noise;
            if (count > 0 && !isClean)
            {
                break;
            }

            sum += readings[count] / (isClean ? noise : noise + (WorstLeakage * leakage));
        }

        return (sum, count);
    }

    private static IEnumerable<Probe> Prolates(Block block, Link link, int user)
    {
        double[] hz = block.FrequenciesHz;
        double marginSeconds = SquintSeconds(link, user) + (0.25 / block.WidthHz);
        double spanSeconds = link.Propagation.MaxDelaySeconds + (2 * marginSeconds);

        // About the middle of the range the covariance is real. Its eigenvalues come in rising order.
        var eigen = Algebra.Matrix<double>.Build
            .Dense(hz.Length, hz.Length, (m, n) => Trig.Sinc((hz[m] - hz[n]) * spanSeconds))
            .Evd(Algebra.Symmetricity.Symmetric);
        return Enumerable.Range(0, Math.Min(hz.Length, MaxProbesPerBlock))
            .Where(k => eigen.EigenValues[k].Real < MaxLeakage)
            .Select(k => block.Steer(
                eigen.EigenVectors.Column(k).ToArray(),
                link.Propagation.MaxDelaySeconds / 2,
                Math.Abs(eigen.EigenValues[k].Real)));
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
