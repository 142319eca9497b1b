using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Units.Tests.Frontend;

/// <summary>Feeds the frontend from the contract's signal model in double precision, and knows the truth.</summary>
/// <remarks>Each chain's noise has variance <c>Scale^2</c> before its gain. The first user is the one scored.</remarks>
internal sealed class Bench
{
    private readonly Link _link;
    private readonly Random _random;
    private readonly Frame _frame;
    private readonly FrameAssembler _assembler;
    private readonly FrameObserver _observer;
    private readonly List<Complex[]> _truth = [];
    private ulong _nextFrame;

    public Bench(Link link, int seed = 1)
    {
        (_link, _random, _frame) = (link, new Random(seed), new Frame(link));
        _assembler = new FrameAssembler(link, _ => [], (_, notice) => Notices.Add(notice));
        _observer = new FrameObserver(link, (_, notice) => Notices.Add(notice));
        ChainGains = [.. Enumerable.Repeat(Complex.One, link.BaseStation.Chains)];
        Combiner = (_, _) => Aimed(link.BaseStation.SurfaceCosine);
    }

    public List<Notice> Notices { get; } = [];

    /// <summary>On one chain that is aimed at the surface.</summary>
    public double SnrDb { get; set; } = 10;

    public double Scale { get; set; } = 1;

    /// <summary>The share of the noise that arises before the combiners.</summary>
    public double SharedNoise { get; set; } = 0.5;

    public bool Noiseless { get; set; }

    public Complex[] ChainGains { get; set; }

    /// <summary>A chain that gets no signal.</summary>
    public int DeafChain { get; set; } = -1;

    /// <summary>The chains that are sent; null for all.</summary>
    public uint[]? SentChains { get; set; }

    /// <summary>The weights for a pilot and a chain.</summary>
    public Func<int, int, Complex[]> Combiner { get; set; }

    /// <summary>Path delays as shares of the link's largest.</summary>
    public double[] DelayShares { get; set; } = [0, 0.3, 0.55, 1];

    /// <summary>Rewrites a pilot's samples, given its index and <c>[pilot subcarrier][chain]</c>.</summary>
    public Action<int, Complex[][]>? Spoil { get; set; }

    /// <summary>The noise of an aimed chain's combined sample, in the units of the truth.</summary>
    public double ChainNoise => Scale * Scale / (Antennas * Antennas * SymbolPower);

    private int Antennas => _link.BaseStation.Array.Antennas;

    private double SymbolPower => _link.Users[0].PilotSymbols.Average(symbol => symbol.MagnitudeSquared());

    public Complex[] Aimed(double cosine) => Steering(cosine, 0);

    public Complex Gaussian() =>
        new Complex(Normal.Sample(_random, 0, 1), Normal.Sample(_random, 0, 1)) / Math.Sqrt(2);

    public Observation Run(int frames = 1, int pilots = 20)
    {
        Observation observation = Feed(Pilots(pilots));
        return frames == 1 ? observation : Run(frames - 1, pilots);
    }

    public PilotInput[] Pilots(int count)
    {
        _truth.Clear();
        return [.. Enumerable.Range(0, count).Select(index => Pilot(index, count))];
    }

    /// <summary>Sends pilots as the next frame, and returns the first user's observation.</summary>
    public Observation Feed(PilotInput[] pilots)
    {
        _frame.Clear();
        foreach (PilotInput pilot in pilots)
        {
            pilot.Frame = _nextFrame;
            _assembler.Offer(pilot, _frame);
        }

        _nextFrame++;
        _frame.End();
        return _observer.Observe(_frame)[0];
    }

    /// <summary>Compares an observation of the last frame with the truth, seen through a chain.</summary>
    public Score Score(Observation seen, int referenceChain = 0)
    {
        Assert.Equal(_truth.Count, seen.PilotCount);
        var samples = _truth.SelectMany((row, p) => row.Select((value, m) => (
                Truth: value * ChainGains[referenceChain],
                Seen: seen.Samples[p, m] * seen.GainScale,
                Weight: Math.Pow(seen.Weights[p, m], 2))))
            .Where(sample => sample.Weight != 0).ToList();
        double error = samples.Average(s => s.Weight * (s.Seen - s.Truth).MagnitudeSquared());
        double power = samples.Average(s => s.Weight * s.Truth.MagnitudeSquared());
        Complex fit = samples.Aggregate(Complex.Zero, (sum, s) => sum + (s.Weight * s.Seen * s.Truth.Conjugate()));
        return new Score(
            10 * Math.Log10(error / samples.Average(s => s.Weight) / ChainNoise),
            10 * Math.Log10(seen.NoiseVariance * seen.GainScale * seen.GainScale / error),
            ((fit / (power * samples.Count)) - 1).Magnitude,
            samples.Average(s => s.Weight));
    }

    private static Complex Dot(Complex[] weights, Complex[] values) =>
        weights.Zip(values).Aggregate(Complex.Zero, (sum, pair) => sum + (pair.First.Conjugate() * pair.Second));

    private Complex[] Steering(double cosine, double basebandHz)
    {
        double hz = _link.Carrier.CenterHz + (_link.Propagation.NarrowbandArrays ? 0 : basebandHz);
        double step = Math.Tau * hz / 299_792_458 * _link.BaseStation.Array.PitchMetres * cosine;
        return [.. Enumerable.Range(0, Antennas).Select(b => Complex.Exp(new(0, step * (b - ((Antennas - 1) / 2.0)))))];
    }

    private PilotInput Pilot(int index, int count)
    {
        PilotInput pilot = TestLinks.Pilot(_link, 0, (uint)index, (uint)count, chains: SentChains);
        Complex[][] combiners = [.. ChainGains.Select((_, chain) => Combiner(index, chain))];
        pilot.Combiners = WeightBytes.ComplexFloats(TestLinks.Cf32(combiners.SelectMany(weights => weights)));
        double[] hz = _link.PilotFrequenciesHz(0);
        double amplitude = Math.Sqrt(ChainNoise * Math.Pow(10, SnrDb / 10) / DelayShares.Length);
        Complex[] gains = [.. DelayShares.Select(_ => amplitude * Gaussian())];
        Complex maxTurn = new(0, -Math.Tau * _link.Propagation.MaxDelaySeconds);
        _truth.Add([.. hz.Select(f => Dot(gains, [.. DelayShares.Select(share => Complex.Exp(maxTurn * share * f))]))]);

        Complex[][] received =
            [.. hz.Select((f, m) => Receive(combiners, f, _truth[^1][m] * _link.Users[0].PilotSymbols[m]))];
        Spoil?.Invoke(index, received);
        IEnumerable<Complex> samples = (SentChains?.Select(r => (int)r) ?? Enumerable.Range(0, combiners.Length))
            .SelectMany(chain => received.Select(chains => chains[chain]));
        pilot.Samples[0] = _link.SampleFormat == SampleFormat.ComplexFloat32
            ? TestLinks.Cf32(samples)
            : samples.SelectMany(z => new[] { z.Real, z.Imaginary })
                .SelectMany(part => BitConverter.GetBytes(short.CreateSaturating(Math.Round(part * 32768)))).ToArray();
        return pilot;
    }

    private Complex[] Receive(Complex[][] combiners, double basebandHz, Complex arriving)
    {
        Complex[] wave = Steering(_link.BaseStation.SurfaceCosine, basebandHz);
        Complex[] antennaNoise = [.. wave.Select(_ => Gaussian() * Math.Sqrt(SharedNoise / Antennas))];
        return [.. combiners.Select((weights, chain) =>
        {
            Complex before = Antennas > 1 ? Dot(weights, antennaNoise) : Gaussian() * Math.Sqrt(SharedNoise);
            Complex noise = Noiseless ? 0 : Scale * (before + (Gaussian() * Math.Sqrt(1 - SharedNoise)));
            return ChainGains[chain] * ((chain == DeafChain ? 0 : arriving * Dot(weights, wave)) + noise);
        })];
    }
}

/// <param name="NoiseDb">The error of the combined samples, over the noise of one aimed chain.</param>
/// <param name="ForecastDb">The stated noise over that error.</param>
/// <param name="GainError">How far the samples' overall complex gain is from 1.</param>
internal sealed record Score(double NoiseDb, double ForecastDb, double GainError, double MeanSquaredWeight);
