using System.Numerics;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Formats.Arrays;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Iq;

/// <summary>
/// What a radio records while a one-bit board steps through random patterns. Channel 0 faces the board and channel 1
/// the transmitter. It is summed from the contract's signal model, and shares no code with the demodulator.
/// </summary>
internal sealed class RecordedBench
{
    public const int Frames = 4, Pilots = 33, PilotSamples = 2000, FirstStart = 137;
    public const double U = 0.35, V = -0.2, RateHz = 20e6;

    private const int Size = 64, Prefix = 16, Side = 16;

    // The board takes each pattern this long before its pilot is said to start.
    private const int Settling = 100;

    private readonly Random _random = new(1);
    private readonly byte[][] _patterns;
    private readonly string _linkText;
    private readonly User _user;

    /// <param name="wander">The deviation of the oscillators' random walk over one pilot, in radians.</param>
    /// <param name="alternate">Whether every second pattern is the same.</param>
    public RecordedBench(double wander = 0, bool alternate = false, int lowestSubcarrier = 6)
    {
        IEnumerable<int> subcarriers = Enumerable.Range(lowestSubcarrier, 59 - lowestSubcarrier).Except([32]);
        _linkText = $$"""
            {
              "carrier": { "center_hz": 5.5e9, "subcarrier_spacing_hz": 312500, "subcarrier_count": 64 },
              "timing": { "frame_period_s": 3.3e-3, "pilot_interval_s": 1e-4, "acquisition_pilots": 33 },
              "surface": { "columns": 16, "rows": 16, "states": [{ "re": 1 }, { "re": -1 }], "base_station": {} },
              "base_station": { "array": { "antennas": 1 }, "rf_chains": 1 },
              "users": [{
                "array": { "antennas": 1 }, "max_speed_m_per_s": 0,
                "pilot_subcarriers": [{{string.Join(',', subcarriers)}}]
              }],
              "propagation": { "max_delay_s": 400e-9, "direct_paths": true }
            }
            """;
        _user = LinkFile.Parse(_linkText).ToLink().Users[0];
        _patterns = [.. Enumerable.Range(0, Frames * Pilots).Select(_ => _random.GetItems<byte>([0, 1], Side * Side))];
        for (int pilot = 0; alternate && pilot < _patterns.Length; pilot++)
        {
            _patterns[pilot] = pilot % Pilots % 2 == 0 ? _patterns[0] : _patterns[pilot];
        }

        Channels = Record(wander);
    }

    /// <summary><c>[channel][sample]</c>.</summary>
    public Complex[][] Channels { get; }

    public static int StartOf(int frame, int pilot) => FirstStart + (((frame * Pilots) + pilot) * PilotSamples);

    /// <summary>Writes link.json and beams.npz.</summary>
    /// <param name="origin">The radio's count at the first sample.</param>
    public void Describe(TemporaryFolder folder, long origin = 0)
    {
        File.WriteAllText(folder["link.json"], _linkText);
        using var beams = new ArrayWriter(folder["beams.npz"]);
        SpooledArray starts = beams.Add<long>("start_sample", [Pilots]);
        SpooledArray surface = beams.Add<byte>("surface", [Pilots, Side * Side]);
        for (int frame = 0; frame < Frames; frame++)
        {
            starts.Append<long>([.. Enumerable.Range(0, Pilots).Select(pilot => origin + StartOf(frame, pilot))]);
            surface.Append<byte>([.. _patterns.Skip(frame * Pilots).Take(Pilots).SelectMany(pattern => pattern)]);
        }

        beams.Finish();
    }

    private Complex[][] Record(double wander)
    {
        Complex[] direct = Symbol(delaySamples: 21.3), reflected = Symbol(delaySamples: 23.1);
        Complex[] gains = [.. _patterns.Select(pattern => pattern.Index().Aggregate(Complex.Zero, (sum, each) =>
            sum + Complex.FromPolarCoordinates(
                (1 - (2 * each.Item)) / (double)Side,
                Math.PI * ((U * ((each.Index % Side) - 7.5)) + (V * (7.5 - (each.Index / Side)))))))];
        Complex[][] channels = [new Complex[StartOf(Frames, 0)], new Complex[StartOf(Frames, 0)]];
        double phase = 0, offset = wander == 0 ? 0 : Math.Tau * 700 / RateHz;
        for (int n = 0; n < channels[0].Length; n++)
        {
            phase += offset + (wander / Math.Sqrt(PilotSamples) * Noise());
            Complex carrier = Complex.FromPolarCoordinates(0.05, phase);
            Complex gain = gains[Math.Clamp((n - FirstStart + Settling) / PilotSamples, 0, gains.Length - 1)];
            int inSymbol = n % direct.Length;
            Complex[] clean = [(2 * direct[inSymbol]) + (gain * reflected[inSymbol]), direct[inSymbol]];
            for (int channel = 0; channel < 2; channel++)
            {
                channels[channel][n] = carrier * (clean[channel] + (0.2 * new Complex(Noise(), Noise())));
            }
        }

        return channels;
    }

    /// <summary>Has a variance of 1.</summary>
    private double Noise() => Math.Sqrt(6) * (_random.NextDouble() - _random.NextDouble());

    private Complex[] Symbol(double delaySamples) =>
    [
        .. Enumerable.Range(0, Size + Prefix)
            .Select(n => ((n - delaySamples + Size + Prefix) % (Size + Prefix)) - Prefix)
            .Select(time => _user.PilotSubcarriers.Zip(_user.PilotSymbols).Aggregate(Complex.Zero, (sum, pilot) =>
                sum + (pilot.Second / 8 * Complex.Exp(new(0, Math.Tau * (pilot.First - 32) * time / Size))))),
    ];
}
