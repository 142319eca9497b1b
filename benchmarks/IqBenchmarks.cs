using System.Numerics;
using BenchmarkDotNet.Attributes;
using MathNet.Numerics;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Ofdm;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Benchmarks;

/// <summary>One frame of raw IQ on four chains at 30.72 MS/s, to its pilots. Every sample lies in a window.</summary>
[MemoryDiagnoser(displayGenColumns: false)]
public class IqBenchmarks
{
    private const int Chains = 4, Windows = 8, WindowSamples = 122_880, BlockSamples = 8192;
    private const double RateHz = 30.72e6;

    /// <summary>How long the radio takes over the same samples.</summary>
    public const double FrameSeconds = Windows * WindowSamples / RateHz;

    // Whole turns, so that the frame can follow itself. It is an offset of about 5 kHz.
    private const int TurnsInFrame = 161;

    private readonly Complex32[] _frame = new Complex32[Windows * WindowSamples * Chains];
    private Demodulator _demodulator = null!;
    private long _start;

    /// <summary>Of which the middle 59% carry pilots, as 1200 of LTE's 2048 do.</summary>
    [Params(64, 2048)]
    public int Subcarriers { get; set; }

    [GlobalSetup]
    public void Transmit()
    {
        Link link = MakeLink();
        _demodulator = new Demodulator(link, PhaseReference.OnChain(0));
        Complex[] symbol = PilotWaveform.Of(link.Carrier, link.Users[0]);
        var random = new SeededRandom(0, 0);
        for (int i = 0; i < _frame.Length; i++)
        {
            (int n, int chain) = Math.DivRem(i, Chains);
            Complex carrier = Turn.Of(((double)TurnsInFrame * n / (Windows * WindowSamples)) + (0.3 * chain));
            _frame[i] = (Complex32)((symbol[(n + 7) % symbol.Length] * carrier) + (0.2 * random.NextPhasor()));
        }
    }

    [Benchmark]
    public void Demodulate()
    {
        for (int window = 0; window < Windows; window++)
        {
            _demodulator.Open(WindowKind.Pilot, _start + (window * WindowSamples), WindowSamples, window);
            for (int n = window * WindowSamples; n < (window + 1) * WindowSamples; n += BlockSamples)
            {
                _demodulator.Feed(_start + n, _frame.AsSpan(n * Chains, BlockSamples * Chains));
            }
        }

        _start += Windows * WindowSamples;
        if (_demodulator.EndFrame().Count != Windows)
        {
            throw new InvalidOperationException("The demodulator lost the waveform.");
        }
    }

    private Link MakeLink()
    {
        V1.LinkConfig link = SceneLinks.Bench();
        link.Carrier.SubcarrierCount = (uint)Subcarriers;
        link.Carrier.SubcarrierSpacingHz = RateHz / Subcarriers;
        link.Propagation.MaxDelayS = 200e-9;
        link.BaseStation.RfChains = Chains - 1;
        int used = Subcarriers * 1200 / 2048;
        link.Users[0].PilotSubcarriers.Clear();
        link.Users[0].PilotSubcarriers.AddRange(Enumerable.Range((Subcarriers - used) / 2, used).Select(i => (uint)i));
        return link.ToLink();
    }
}
