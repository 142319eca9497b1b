using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Ofdm;
using XlIrsRx.Hardware.Sources;
using XlIrsRx.Hardware.Surfaces;

namespace XlIrsRx.Hardware.Bridge;

/// <summary>Sets a pattern, and demodulates samples that are sure to have been taken under it.</summary>
/// <remarks>
/// A window starts a settling time after the board's answer, and has arrived whole before the next pattern is sent.
/// </remarks>
internal sealed class Sampler(Link link, BenchHardware bench, BridgeSettings settings)
{
    private readonly StreamClock _clock = new(link, bench.Clock);
    private readonly long _windowSamples = Math.Max(
        (long)(settings.DwellSeconds * link.Carrier.SampleRateHz()),
        (long)Demodulator.MinSymbols * link.Carrier.SymbolSamples());

    private double _settledSeconds;

    public Demodulator Demodulator { get; } = new(link, settings.Reference);

    public double NowSeconds => _clock.NowSeconds;

    /// <summary>How many windows were measured again, since samples were missing from them.</summary>
    public long RepeatedWindows { get; private set; }

    /// <summary>How many pilots were left out, since their samples were clipped.</summary>
    public long ClippedPilots { get; private set; }

    /// <summary>Returns once the surface holds the beams.</summary>
    public async Task ApplyAsync(V1.Beams beams, BeamLabel label)
    {
        await bench.ApplyAsync(beams, label);
        _settledSeconds = _clock.NowSeconds + settings.SettleSeconds;
    }

    /// <summary>
    /// Measures the beams last applied, again and again until a window is whole. Returns each user's power.
    /// </summary>
    /// <exception cref="InputException">No window was whole within the time-out.</exception>
    public async Task<IReadOnlyList<double>> MeasureAsync(WindowKind kind, int index, CancellationToken cancel)
    {
        double started = _clock.NowSeconds;
        while (true)
        {
            WindowResult result = await TakeWindowAsync(kind, index, cancel);
            if (result.Fault is WindowFault.None or WindowFault.Clipped)
            {
                // A pattern that clipped would clip again, so its pilot is given up.
                ClippedPilots += result.Fault == WindowFault.Clipped ? 1 : 0;
                return result.Powers;
            }

            if (_clock.NowSeconds - started > settings.TimeoutSeconds)
            {
                throw new InputException($"for {settings.TimeoutSeconds} s, {Explain(result.Fault)}");
            }

            // A search is slower than the stream, so the next one skips what has queued up meanwhile.
            _settledSeconds = Math.Max(_settledSeconds, _clock.NowSeconds);
            RepeatedWindows += result.Fault == WindowFault.NoSignal ? 0 : 1;
        }
    }

    /// <summary>Lets the samples up to a time go by.</summary>
    public async Task WaitUntilAsync(double seconds, CancellationToken cancel) =>
        (await ReadFromAsync(seconds, cancel)).Dispose();

    private async Task<WindowResult> TakeWindowAsync(WindowKind kind, int index, CancellationToken cancel)
    {
        using (SampleBlock first = await ReadFromAsync(_settledSeconds, cancel))
        {
            Demodulator.Open(kind, Math.Max(first.Index, _clock.IndexAt(_settledSeconds)), _windowSamples, index);
            if (Demodulator.Feed(first.Index, first.Samples) is { } result)
            {
                return result;
            }
        }

        while (true)
        {
            using SampleBlock block = await ReadAsync(cancel);
            if (Demodulator.Feed(block.Index, block.Samples) is { } result)
            {
                return result;
            }
        }
    }

    /// <summary>Returns the next block that holds samples taken after a time.</summary>
    private async Task<SampleBlock> ReadFromAsync(double seconds, CancellationToken cancel)
    {
        double? unsteadySince = null;
        while (true)
        {
            SampleBlock block = await ReadAsync(cancel);
            if (_clock.IsSteady && block.End > _clock.IndexAt(seconds))
            {
                return block;
            }

            block.Dispose();
            unsteadySince = _clock.IsSteady ? null : unsteadySince ?? _clock.NowSeconds;
            if (_clock.NowSeconds - unsteadySince > settings.TimeoutSeconds)
            {
                throw new InputException(
                    $"for {settings.TimeoutSeconds} s, samples have come faster than the link's sample rate; "
                    + "a source without a radio needs a throttle");
            }
        }
    }

    private async ValueTask<SampleBlock> ReadAsync(CancellationToken cancel)
    {
        SampleBlock block = await bench.ReadAsync(cancel);
        _clock.Note(block);
        return block;
    }

    private string Explain(WindowFault fault) => fault switch
    {
        WindowFault.NoSignal =>
            $"the pilot waveform was not found{(settings.Reference.Chain is { } chain ? $" on chain {chain}" : "")}; "
            + "check that the transmitter repeats what 'xlirsrx waveform' wrote for this link, both radios' frequency, "
            + "sample rate and gain, --sample-format and the number of chains",
        WindowFault.NotNumbers => "the samples were NaN or huge; check --sample-format",
        _ => "no pattern could be measured without a break in the samples; lower the sample rate or --dwell",
    };
}
