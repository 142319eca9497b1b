using System.Collections.Concurrent;
using System.Numerics;
using MathNet.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Hardware.Tests.Simulated;

/// <summary>How the transmitter's oscillator strays from the receiver's.</summary>
/// <param name="PhaseRadians">The deviation of the phase's random walk after 10 ms.</param>
/// <param name="FrequencyHz">The deviation of the frequency's random walk after 10 ms.</param>
internal sealed record Oscillator(double OffsetHz = 0, double PhaseRadians = 0, double FrequencyHz = 0);

/// <summary>A receiver in a room. A chain beyond the link's, if there is one, faces the transmitter.</summary>
/// <remarks>Samples are asked for in rising order, on one thread. Any thread may set a pattern.</remarks>
internal sealed class Radio
{
    private const int StepSamples = 32;

    // The surface's return under a random pattern is 10 dB over it.
    private const double NoiseVariance = 0.1;

    private static readonly Complex32[] Noise = DrawNoise();

    private readonly Room _room;
    private readonly Oscillator _oscillator;
    private readonly SeededRandom _random;
    private readonly Complex[][] _delayed;
    private readonly Complex32[] _facing;
    private readonly ConcurrentQueue<(long From, Complex32[] Period)> _changes = new();
    private readonly Complex32[] _chainGains;
    private Complex32[] _period;
    private (long Sample, double Turns, double Hz) _phase;

    public Radio(Room room, Oscillator oscillator, int chains, int seed)
    {
        (_room, _oscillator, Chains, _random) = (room, oscillator, chains, new SeededRandom((ulong)seed, 8));
        _delayed = [.. room.Rays.Select(ray => room.Waveform(ray.DelaySamples + 20.3))];
        _facing = [.. room.Waveform(19.6).Select(sample => (Complex32)(3 * sample))];
        _chainGains = [.. Enumerable.Range(0, chains).Select(n => (Complex32)(Room.Turn(0.3 * n) / (1 + (0.2 * n))))];
        FacingChain = chains > room.Link.BaseStation.Chains ? chains - 1 : null;
        _phase.Hz = oscillator.OffsetHz;
        _period = PeriodUnder(Pattern = new byte[room.Link.Surface.Elements]);
    }

    public int Chains { get; }

    /// <summary>By default the last.</summary>
    public int? FacingChain { get; init; }

    public double RateHz => _room.Link.Carrier.SubcarrierCount * _room.Link.Carrier.SubcarrierSpacingHz;

    /// <summary>The one last set.</summary>
    public byte[] Pattern { get; private set; }

    public void Set(byte[] pattern, double fromSeconds) =>
        _changes.Enqueue(((long)(fromSeconds * RateHz), PeriodUnder(Pattern = pattern)));

    /// <summary>Writes samples, <c>[sample][chain]</c>.</summary>
    public void Fill(long first, Span<Complex32> block)
    {
        Noise.AsSpan(_random.NextBelow(Noise.Length - block.Length), block.Length).CopyTo(block);
        for (int i = 0, count = block.Length / Chains; i < count;)
        {
            while (_changes.TryPeek(out (long From, Complex32[] Period) change) && change.From <= first + i)
            {
                _period = change.Period;
                _changes.TryDequeue(out _);
            }

            Wander(first + i);
            Complex32 carrier = (Complex32)Room.Turn(_phase.Turns), step = (Complex32)Room.Turn(_phase.Hz / RateHz);
            int place = (int)((first + i) % _period.Length);
            for (int end = Math.Min(count, i + StepSamples); i < end; i++, carrier *= step)
            {
                for (int chain = 0; chain < Chains; chain++)
                {
                    block[(i * Chains) + chain] +=
                        carrier * (chain == FacingChain ? _facing[place] : _chainGains[chain] * _period[place]);
                }

                place = place + 1 == _period.Length ? 0 : place + 1;
            }
        }
    }

    private static Complex32[] DrawNoise()
    {
        var random = new SeededRandom(0, 9);
        return
        [
            .. Enumerable.Range(0, 1 << 20).Select(_ =>
                (Complex32)(Math.Sqrt(-NoiseVariance * Math.Log(1 - random.NextUniform())) * random.NextPhasor())),
        ];
    }

    private void Wander(long sample)
    {
        double seconds = (sample - _phase.Sample) / RateHz, spread = Math.Sqrt(seconds / 0.01);
        double walk = spread * _oscillator.PhaseRadians * _random.NextNormal() / Math.Tau;
        _phase = (
            sample,
            (_phase.Turns + (_phase.Hz * seconds) + walk) % 1,
            _phase.Hz + (spread * _oscillator.FrequencyHz * _random.NextNormal()));
    }

    private Complex32[] PeriodUnder(byte[] pattern)
    {
        Complex[] gains = _room.Gains(pattern);
        return
        [
            .. _delayed[0].Select((_, n) =>
                (Complex32)gains.Select((gain, ray) => gain * _delayed[ray][n]).Aggregate(Complex.Add)),
        ];
    }
}
