using XlIrsRx.Frontend.Ofdm;

namespace XlIrsRx.Hardware.Bridge;

/// <summary>How a frame went, for the user whose data beam stays on.</summary>
/// <param name="GainDb">
/// The measured power under the data beam, over the mean under random patterns; null without one.
/// </param>
internal sealed record BridgeStatus(long Frame, int Pilots, V1.Estimate Estimate, double? GainDb, ClockReport Clocks)
{
    public bool IsLocked => Estimate.State == V1.LockState.Locked;

    public override string ToString()
    {
        string state = Estimate.State.ToString().ToUpperInvariant();
        string gain = GainDb is { } db ? $"gain {db,5:F1} dB" : "no beam yet  ";
        V1.Bearing? source = Estimate.Paths.Where(path => !path.Direct)
            .MaxBy(path => double.Hypot(path.Gain.Re, path.Gain.Im))?.Source;
        string range = source?.InverseRangePerM > 0.01 ? $"{1 / source.InverseRangePerM:F2} m" : "far";
        string place = source is null ? "" : $"  u {Signed(source.U)} v {Signed(source.V)} {range}";
        string wander = Clocks.PhaseErrorRadians > 0 ? $"  wander {Clocks.PhaseErrorRadians:F2} rad" : "";
        return $"frame {Frame,4}  {state,-9}  {Pilots,3} pilots  {gain}{place}  SNR {Estimate.SnrDb:F0} dB"
            + $"  offset {Clocks.FrequencyOffsetHz:+0;-0;0} Hz {Clocks.DriftPpm:+0.0;-0.0;0.0} ppm{wander}";
    }

    // A negative value that rounds to 0 would otherwise get both signs.
    private static string Signed(double cosine) => $"{Math.Round(cosine, 2) + 0.0:+0.00;-0.00}";
}
