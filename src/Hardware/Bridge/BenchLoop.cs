using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Ofdm;
using XlIrsRx.Hardware.Surfaces;

namespace XlIrsRx.Hardware.Bridge;

/// <summary>Closes the loop on a bench: plays each plan's pilots, sends them, and leaves the data beam on.</summary>
/// <remarks>It runs once. However it ends, a surface that still answers is left with the newest data beam.</remarks>
internal sealed class BenchLoop
{
    private const int MaxEmptyFrames = 10;

    // Beyond this, what a reference pattern leaves of the oscillators' wander spoils the lock.
    private const double MaxWanderRadians = 0.15;

    // Radios on one clock have no offset, and noise does not explain an estimate this large.
    private const double MaxSharedOffsetHz = 100;

    private readonly V1.LinkConfig _config;
    private readonly Link _link;
    private readonly BridgeSettings _settings;
    private readonly Sampler _sampler;
    private readonly Action<string> _warn;
    private V1.Beams? _applied;
    private bool _hasWarnedOfClocks;

    /// <exception cref="InputException">The settings do not suit the link.</exception>
    public BenchLoop(V1.LinkConfig config, BenchHardware bench, BridgeSettings settings, Action<string> warn)
    {
        (_config, _link, _settings, _warn) = (config.Clone(), config.ToLink(), settings, warn);
        Check(_link, settings);
        _sampler = new Sampler(_link, bench with { ApplyAsync = ApplyAsync }, settings);

        // The bridge waits for every plan, so a deadline would only put off the search to a later frame.
        _config.Timing.Pacing = config.Timing.Pacing == V1.Pacing.RealTime ? V1.Pacing.RealTime : V1.Pacing.LockStep;

        // The receiver gets pilots as floats, and free of any frequency offset that a reference has taken out.
        _config.SampleFormat = V1.SampleFormat.Cf32Le;
        if (settings.Reference != PhaseReference.None && _config.Propagation is { } propagation)
        {
            propagation.MaxFrequencyOffsetHz = 0;
        }

        async Task ApplyAsync(V1.Beams beams, BeamLabel label)
        {
            await bench.ApplyAsync(beams, label);
            _applied = beams;
        }
    }

    /// <summary>Null: the loop ends with its first call to the receiver.</summary>
    public Reconnector? Reconnector { get; init; }

    /// <inheritdoc cref="Sampler.RepeatedWindows"/>
    public long RepeatedWindows => _sampler.RepeatedWindows;

    /// <exception cref="InputException">The settings do not suit the link.</exception>
    public static void Check(Link link, BridgeSettings settings)
    {
        Field.Count("--user", settings.User, 0, link.Users.Count - 1, "the link's users");
        if (Demodulator.ChainFault(link, settings.Reference, settings.Reference.StreamChains(link)) is { } fault)
        {
            throw new InputException(fault);
        }
    }

    /// <summary>Runs the settings' frames, or until it is stopped.</summary>
    /// <exception cref="InputException">The samples or the receiver have failed.</exception>
    /// <exception cref="SurfaceException">The surface has failed. The current frame is not sent.</exception>
    public async Task RunAsync(ReceiverAddress server, Action<BridgeStatus> show, CancellationToken stop)
    {
        using var receiver = new PlanExchange(server, _config, Reconnector, _warn, stop);
        try
        {
            await receiver.OpenAsync();
            await RunFramesAsync(receiver, show, stop);
            await receiver.CloseAsync();
        }
        catch (Exception fault) when (fault is not SurfaceException)
        {
            await ApplyDataAsync(receiver.DataPlan);
            throw;
        }
    }

    private async Task RunFramesAsync(PlanExchange receiver, Action<BridgeStatus> show, CancellationToken stop)
    {
        var random = new RandomPatterns(_link, _sampler, receiver.Plan, _settings);
        (V1.Beams reference, bool settled) = await random.SurveyAsync(stop);
        if (!settled)
        {
            _warn("the signal changes after the settling time nearly as much as from pattern to pattern. "
                + "Raise --settle, or check that the surface is in the path and that nothing moves.");
        }

        for (long frame = 0; frame < _settings.Frames;)
        {
            double ends = _sampler.NowSeconds + _link.Timing.FramePeriodSeconds;
            await random.MeasureAsync(stop);
            IReadOnlyList<DemodulatedPilot> pilots = await PlayAsync(receiver.Plan, reference, stop);

            // The previous data beam stays on while the receiver computes the next plan, or reconnects.
            await ApplyDataAsync(receiver.DataPlan);
            if (await receiver.ExchangeAsync((ulong)frame, pilots) is not { } report)
            {
                // The new call starts from acquisition, so the frame is measured again under its first plan.
                continue;
            }

            double? gainDb = await ApplyDataAsync(receiver.DataPlan) ? await random.MeasureGainDbAsync(stop) : null;
            V1.Estimate estimate = report.Estimates.ElementAtOrDefault(_settings.User) ?? new V1.Estimate();
            var status =
                new BridgeStatus(frame, pilots.Count, estimate, gainDb, _sampler.Demodulator.Clocks(_settings.User));
            show(status);
            WarnOfClocks(status);
            await _sampler.WaitUntilAsync(++frame < _settings.Frames ? ends : 0, stop);
        }
    }

    /// <summary>Returns at least one of the plan's pilots.</summary>
    private async Task<IReadOnlyList<DemodulatedPilot>> PlayAsync(
        V1.Plan plan, V1.Beams reference, CancellationToken stop)
    {
        long clippedBefore = _sampler.ClippedPilots;
        for (int tries = 0; tries < MaxEmptyFrames; tries++)
        {
            await MeasureReferenceAsync(reference, stop);
            for (int pilot = 0; pilot < plan.Pilots.Count; pilot++)
            {
                await _sampler.ApplyAsync(plan.Pilots[pilot], new BeamLabel(BeamUse.Pilot, plan.PlanId, pilot));
                await _sampler.MeasureAsync(WindowKind.Pilot, pilot, stop);
                await MeasureReferenceAsync(reference, stop);
            }

            if (_sampler.Demodulator.EndFrame() is { Count: > 0 } pilots)
            {
                if (clippedBefore == 0 && _sampler.ClippedPilots > 0)
                {
                    _warn("some pilots are left out, since their samples are clipped. Lower the receiver's gain.");
                }

                return pilots;
            }
        }

        if (_sampler.ClippedPilots > clippedBefore)
        {
            throw new InputException($"for {MaxEmptyFrames} frames the pilots were clipped; lower the receiver's gain");
        }

        throw new InputException(
            $"for {MaxEmptyFrames} frames the symbols' timing jumped at every pilot: the transmitter runs dry, or "
            + "samples are lost without a mark. Lower the sample rate, or pass tags");
    }

    private async Task MeasureReferenceAsync(V1.Beams reference, CancellationToken stop)
    {
        if (_settings.Reference.IsPattern)
        {
            await _sampler.ApplyAsync(reference, new BeamLabel(BeamUse.Reference));
            await _sampler.MeasureAsync(WindowKind.Reference, 0, stop);
        }
    }

    /// <summary>Returns false if the plan has no data beam.</summary>
    private async Task<bool> ApplyDataAsync(V1.Plan plan)
    {
        V1.Beams? data = plan.Data.ElementAtOrDefault(_settings.User);
        if (data is not null && !data.Equals(_applied))
        {
            await _sampler.ApplyAsync(data, new BeamLabel(BeamUse.Data, plan.PlanId, _settings.User));
        }

        return data is not null;
    }

    private void WarnOfClocks(BridgeStatus status)
    {
        (double offsetHz, _, double wanderRadians) = status.Clocks;
        double dopplerHz = _link.Users[_settings.User].MaxSpeedMetresPerSecond / _link.Carrier.WavelengthMetres;
        string? remedy = wanderRadians > MaxWanderRadians
            ? $"the oscillators wander by {wanderRadians:F2} rad between patterns, which may spoil the lock. "
                + "Give both radios one 10 MHz, or use --reference-chain."
            : _settings.Reference == PhaseReference.None && Math.Abs(offsetHz) > MaxSharedOffsetHz + dopplerHz
            ? $"the radios are {Math.Abs(offsetHz):F0} Hz apart. Check that both follow the shared clock, "
                + "or leave out --shared-clock."
            : null;
        if (remedy is not null && !status.IsLocked && !_hasWarnedOfClocks)
        {
            _hasWarnedOfClocks = true;
            _warn(remedy);
        }
    }
}
