using XlIrsRx.Contract;
using XlIrsRx.Core;

namespace XlIrsRx.Formats.Sweeps;

/// <summary>The points of a sweep that stand in for a link's subcarriers: evenly spaced, around its centre.</summary>
/// <param name="First">The index of the first of them in the sweep.</param>
internal sealed record SweepBand(int First, int Count, double StartHz, double StepHz, double UnitHz)
{
    /// <summary>Of the centre frequency, on each side. A surface's states and the model hold over no more.</summary>
    private const double ReachShare = 0.075;

    /// <summary>How far a frequency may be off its place, in steps: files round them.</summary>
    private const double Tolerance = 0.1;

    private const int MinPoints = 2;

    /// <summary>The frequency of the point that the contract puts at 0 Hz in the baseband.</summary>
    public double CenterHz => StartHz + (Count / 2 * StepHz);

    /// <exception cref="InputException">The sweep is not even, or not near the carrier.</exception>
    public static SweepBand Of(Sweep sweep, Carrier carrier)
    {
        double[] written = sweep.Frequencies;
        double unitHz = sweep.UnitHz
            ?? Sweep.UnitsHz.Values.MinBy(unit => Math.Abs(Math.Log(unit * written.Average() / carrier.CenterHz)));
        double halfBandHz = (carrier.SubcarrierCount + 1) * carrier.SubcarrierSpacingHz / 2;
        double reachHz = Math.Max(ReachShare * carrier.CenterHz, halfBandHz);
        bool IsNear(double frequency) => Math.Abs((frequency * unitHz) - carrier.CenterHz) <= reachHz;
        (int first, int last) = (Array.FindIndex(written, IsNear), Array.FindLastIndex(written, IsNear));
        if (last - first + 1 < MinPoints)
        {
            throw new InputException(
                $"{sweep.Path} runs from {written[0] * unitHz:G7} to {written[^1] * unitHz:G7} Hz; "
                + $"expected {MinPoints} points or more within {reachHz:G3} Hz of the link's carrier.center_hz, "
                + $"{carrier.CenterHz:G7}");
        }

        double stepHz = (written[last] - written[first]) * unitHz / (last - first);
        var band = new SweepBand(first, last - first + 1, written[first] * unitHz, stepHz, unitHz);
        band.Check(sweep, "as the sweep must rise in even steps");
        return band;
    }

    /// <param name="why">Completes the error.</param>
    public void Check(Sweep sweep, string why)
    {
        for (int point = 0; point < Count; point++)
        {
            double expectedHz = StartHz + (point * StepHz);
            double foundHz = sweep.Frequencies[First + point] * (sweep.UnitHz ?? UnitHz);
            if (!(Math.Abs(foundHz - expectedHz) < Tolerance * StepHz))
            {
                throw new InputException(
                    $"{sweep.Path}: point {First + point + 1} is at {foundHz:G10} Hz; "
                    + $"expected {expectedHz:G10}, {why}");
            }
        }
    }
}
