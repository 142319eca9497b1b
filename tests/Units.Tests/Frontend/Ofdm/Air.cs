using System.Numerics;
using MathNet.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Frontend.Ofdm;

internal readonly record struct Echo(Complex Gain, double DelaySamples);

/// <summary>How a transmitter's clocks differ from the receiver's.</summary>
/// <param name="WanderRadians">The deviation of the phase's random walk after 10 ms.</param>
/// <param name="StartSample">Where a symbol's prefix starts, for an echo without delay.</param>
internal sealed record Clocks(
    double OffsetHz = 0, double DriftPpm = 0, double WanderRadians = 0, double StartSample = 0);

/// <summary>One user's signal at a receiver, summed from its subcarriers in continuous time.</summary>
/// <remarks>It shares no code with the demodulator. Samples must be asked for in rising order.</remarks>
internal sealed class Air(Link link, int user, Clocks clocks, int seed)
{
    private readonly SeededRandom _random = new((ulong)seed, (ulong)user);
    private readonly int _size = link.Carrier.SubcarrierCount, _prefix = link.Carrier.CyclicPrefixSamples;
    private readonly double _rateHz = link.Carrier.SubcarrierCount * link.Carrier.SubcarrierSpacingHz;
    private (long Sample, double Radians) _walk;

    /// <summary>Adds the echoes of each chain to a block, <c>[sample][chain]</c>.</summary>
    public void AddTo(Span<Complex32> block, long first, IReadOnlyList<Echo[]> chains)
    {
        for (int i = 0; i < block.Length / chains.Count; i++)
        {
            long n = first + i;
            double step = clocks.WanderRadians * Math.Sqrt((n - _walk.Sample) / _rateHz / 0.01);
            _walk = (n, _walk.Radians + (step * _random.NextNormal()));
            Complex carrier =
                Complex.FromPolarCoordinates(1, (Math.Tau * clocks.OffsetHz * n / _rateHz) + _walk.Radians);
            double time = (n * (1 - (1e-6 * clocks.DriftPpm))) - clocks.StartSample;
            for (int chain = 0; chain < chains.Count; chain++)
            {
                Complex sum = 0;
                foreach (Echo echo in chains[chain])
                {
                    sum += echo.Gain * Sent(time - echo.DelaySamples);
                }

                block[(i * chains.Count) + chain] += (Complex32)(sum * carrier);
            }
        }
    }

    public void AddNoise(Span<Complex32> block, double variance)
    {
        foreach (ref Complex32 sample in block)
        {
            sample += (Complex32)(Math.Sqrt(-variance * Math.Log(1 - _random.NextUniform())) * _random.NextPhasor());
        }
    }

    private Complex Sent(double time)
    {
        double period = _size + _prefix, inSymbol = time - (period * Math.Floor(time / period)) - _prefix;
        User sender = link.Users[user];
        Complex step = Complex.FromPolarCoordinates(1, Math.Tau * inSymbol / _size), sum = 0;
        for (int subcarrier = _size - 1, m = sender.PilotSubcarriers.Count - 1; subcarrier >= 0; subcarrier--)
        {
            sum = (sum * step) + (m >= 0 && sender.PilotSubcarriers[m] == subcarrier ? sender.PilotSymbols[m--] : 0);
        }

        return sum * Complex.FromPolarCoordinates(1 / Math.Sqrt(_size), -Math.Tau * inSymbol * (_size / 2) / _size);
    }
}
