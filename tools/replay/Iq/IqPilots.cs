using System.Runtime.InteropServices;
using Google.Protobuf;
using MathNet.Numerics;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Formats.Iq;
using XlIrsRx.Formats.Pilots;
using XlIrsRx.Frontend.Ofdm;

namespace XlIrsRx.Replay.Iq;

/// <summary>Demodulates the stretches of a recording that a beams file calls pilots, a frame at a time.</summary>
/// <param name="dwellSeconds">How long each pilot lasts. Null: half of the time until the next one.</param>
internal sealed class IqPilots(
    IReadOnlyList<IqRecording> recordings,
    Link link,
    PhaseReference reference,
    double? dwellSeconds,
    Action<string> warn) : IDisposable
{
    private readonly IqReader _reader = new(recordings);
    private readonly Demodulator _demodulator = new(link, reference);
    private readonly OrderedDictionary<WindowFault, (long Count, string First)> _faults = [];
    private readonly int _minSamples = Demodulator.MinSymbols * link.Carrier.SymbolSamples();

    // The demodulator counts from here, since it works in doubles and a radio's own count may be vast.
    private readonly long _origin = recordings.Max(recording => recording.Runs[0].Index);
    private readonly long _end = recordings.Min(recording => recording.Runs[^1].End);

    /// <summary>Yields each frame of which a pilot could be measured, and then warns of those that could not.</summary>
    /// <exception cref="InputException">The pilots overlap or are too short, or none could be measured.</exception>
    public IEnumerable<V1.PilotBatch> Read(BeamsFile beams, string beamsPath)
    {
        // A mistake in the last frame is told before the first is replayed.
        long total = Windows(beams, beamsPath).LongCount(), measured = 0;
        List<V1.Pilot> frame = [];
        foreach ((V1.Pilot pilot, long start, long samples) in Windows(beams, beamsPath))
        {
            Measure(pilot, start, samples);
            frame.Add(pilot);
            if (frame.Count == pilot.PilotsInFrame)
            {
                V1.PilotBatch batch = new() { Pilots = { _demodulator.EndFrame().Select(each => Fill(frame, each)) } };
                frame.Clear();
                measured += batch.Pilots.Count;
                if (batch.Pilots.Count > 0)
                {
                    yield return batch;
                }
            }
        }

        string[] warnings = [.. _reader.Damage, .. _faults.Select(fault =>
            $"{recordings[0].Name}: {fault.Value.Count} of {total} pilots are left out, first {fault.Value.First}: "
            + CauseOf(fault.Key))];
        if (measured == 0 && warnings.Length > 0)
        {
            throw new InputException(string.Join("; ", warnings));
        }

        Array.ForEach(warnings, warn);
    }

    public void Dispose() => _reader.Dispose();

    private static string NameOf(V1.Pilot pilot) => $"pilot {pilot.Index} of frame {pilot.Frame}";

    private static string? ReferenceFault(V1.Pilot pilot, V1.Beams reference) =>
        pilot.PilotsInFrame < 3 || pilot.PilotsInFrame % 2 == 0
            ? $"frame {pilot.Frame} has {pilot.PilotsInFrame} pilots; with --reference-pattern, expected an odd number "
                + "from 3, of which the first, the last and every second one are the reference"
        : pilot.Index % 2 == 0 && !pilot.Beams.Equals(reference)
            ? $"the pattern of {NameOf(pilot)} is not that of the first pilot, as --reference-pattern says it is"
        : null;

    private IEnumerable<(V1.Pilot Pilot, long Start, long Samples)> Windows(BeamsFile beams, string path)
    {
        double rateHz = link.Carrier.SampleRateHz();
        long interval = (long)Math.Round(link.Timing.PilotIntervalSeconds * rateHz);
        long? dwell = dwellSeconds is { } seconds ? (long)Math.Round(seconds * rateHz) : null;
        if (dwell < _minSamples || dwellSeconds > LinkLimits.Seconds)
        {
            string allowed = $"from {_minSamples / rateHz:G6} s, which is two symbols, to {LinkLimits.Seconds} s";
            throw Field.Refusal("--dwell", dwellSeconds!, allowed);
        }

        (V1.Pilot? last, long lastStart, long spacing) = (null, 0, 0);
        V1.Beams? referenceBeams = null;
        foreach ((V1.Pilot? next, long start) in beams.Read().Append((null!, long.MaxValue)))
        {
            if (last is not null)
            {
                // The surface is already changing to the next pattern some time before that one is said to start.
                // After a frame's last pilot comes data, under a beam whose start the file does not give.
                long room = start - lastStart;
                spacing = Math.Min(room, last.Index > 0 && last.Index + 1 == last.PilotsInFrame ? spacing : interval);
                long samples = dwell ?? Math.Max(_minSamples, spacing / 2);
                string? fault = samples > room
                    ? $"{ArrayNames.StartSample} gives {NameOf(last)} {room} samples; expected at least {samples}, "
                        + (dwell is null ? "which is two symbols" : "which is --dwell")
                    : reference.IsPattern ? ReferenceFault(last, referenceBeams ??= last.Beams)
                    : null;
                yield return fault is null ? (last, lastStart, samples) : throw new InputException($"{path}: {fault}");
            }

            (last, lastStart) = (next, start);
        }
    }

    private void Measure(V1.Pilot pilot, long start, long samples)
    {
        WindowKind kind = reference.IsPattern && pilot.Index % 2 == 0 ? WindowKind.Reference : WindowKind.Pilot;
        _demodulator.Open(kind, start - _origin, samples, (int)pilot.Index);
        WindowResult? result = null;
        for (long index = start; result is null;)
        {
            var block = MemoryMarshal.Cast<float, Complex32>(_reader.Read(index, start + samples - index));
            if (block.IsEmpty)
            {
                break;
            }

            result = _demodulator.Feed(index - _origin, block);
            index += block.Length / _reader.Chains;
        }

        if ((result?.Fault ?? WindowFault.LostSamples) is not WindowFault.None and var fault)
        {
            (long count, string first) = _faults.GetValueOrDefault(fault, (0, $"{NameOf(pilot)} at sample {start}"));
            _faults[fault] = (count + 1, first);
        }
    }

    private V1.Pilot Fill(List<V1.Pilot> frame, DemodulatedPilot measured)
    {
        V1.Pilot pilot = frame[measured.Index];
        pilot.TimeS = pilot.HasTimeS ? pilot.TimeS : (_origin + measured.CenterSample) / link.Carrier.SampleRateHz();
        pilot.Samples.AddRange(measured.Samples.Select(user => ByteString.CopyFrom(MemoryMarshal.AsBytes(user))));
        if (reference.IsPattern)
        {
            (pilot.Index, pilot.PilotsInFrame) = (pilot.Index / 2, pilot.PilotsInFrame / 2);
        }

        return pilot;
    }

    private string CauseOf(WindowFault fault) => fault switch
    {
        WindowFault.LostSamples =>
            $"their samples were lost, or lie outside the recording, which has samples {_origin} to {_end - 1}",
        WindowFault.NotNumbers => "some of their samples are not numbers, or far too large",
        WindowFault.Clipped => "their samples are clipped; record with less gain",
        WindowFault.Slipped => "the symbols jump there, as they do when samples are lost without a mark",
        _ => "the link's waveform is not in their samples; check the sample rate, the sample type and the link",
    };
}
