using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;

namespace XlIrsRx.Formats.Sweeps;

/// <summary>The points of a sweep that stand in for a link's pilot subcarriers: those around its centre.</summary>
/// <remarks>
/// The subcarriers are the coarsest even grid that holds the points. A segmented or logarithmic sweep leaves some of
/// them without a point.
/// </remarks>
internal sealed class SweepBand
{
    /// <summary>The model and a surface's states hold within this share of the centre frequency.</summary>
    private const double HalfWidthShare = 0.075;

    /// <summary>How far rounding in a file may have moved a frequency, in typical steps.</summary>
    private const double RoundingTolerance = 0.1;

    /// <summary>How far we may move one, in typical steps. That turns the latest path by under two degrees.</summary>
    private const double GridTolerance = 0.005;

    private const int MinPoints = 2;

    private readonly double[] _frequenciesHz;
    private readonly double _unitHz;

    /// <exception cref="InputException">The sweep is not near the carrier, or its points fit no grid.</exception>
    public SweepBand(Sweep sweep, Carrier carrier)
    {
        double[] written = sweep.Frequencies;
        _unitHz = sweep.UnitHz
            ?? Sweep.UnitsHz.Values.MinBy(unit => Math.Abs(Math.Log(unit * written.Average() / carrier.CenterHz)));
        _frequenciesHz = [.. written.Select(frequency => frequency * _unitHz)];
        double halfBandHz = (carrier.SubcarrierCount + 1) * carrier.SubcarrierSpacingHz / 2;
        double halfWidthHz = Math.Max(HalfWidthShare * carrier.CenterHz, halfBandHz);
        int[] near =
        [
            .. Enumerable.Range(0, written.Length)
                .Where(point => Math.Abs(_frequenciesHz[point] - carrier.CenterHz) <= halfWidthHz),
        ];
        if (near.Length < MinPoints)
        {
            throw new InputException(
                $"{sweep.Path} runs from {_frequenciesHz[0]:G7} to {_frequenciesHz[^1]:G7} Hz; expected {MinPoints} "
                + $"points or more within {halfWidthHz:G3} Hz of the link's carrier.center_hz, {carrier.CenterHz:G7}");
        }

        double startHz = _frequenciesHz[near[0]];
        double[] offsetsHz = [.. near.Select(point => _frequenciesHz[point] - startHz)];
        double[] gapsHz = [.. offsetsHz.Zip(offsetsHz.Skip(1), (low, high) => high - low).Order()];
        double medianGapHz = gapsHz[gapsHz.Length / 2], roundingHz = ResolutionOf(written) * _unitHz;
        int steps = StepsOf(offsetsHz, medianGapHz, roundingHz) ?? throw new InputException(
            $"{sweep.Path}: its points lie on no even grid of up to {LinkLimits.Subcarriers}; sweep in even steps");
        (StepHz, SubcarrierCount) = (offsetsHz[^1] / steps, steps + 1);
        CenterHz = startHz + (SubcarrierCount / 2 * StepHz);
        Points =
        [
            .. near.Zip(offsetsHz, (point, hz) => (Point: point, Subcarrier: (int)Math.Round(hz / StepHz)))
                .DistinctBy(each => each.Subcarrier),
        ];
        TypicalStepHz = Math.Max(1, Math.Round(medianGapHz / StepHz)) * StepHz;
    }

    /// <summary>The index in the sweep of each point that is used, and its subcarrier.</summary>
    public IReadOnlyList<(int Point, int Subcarrier)> Points { get; }

    public int SubcarrierCount { get; }

    /// <summary>The spacing of the subcarriers.</summary>
    public double StepHz { get; }

    /// <summary>The median spacing of the points, whose inverse is the range of delays that they tell apart.</summary>
    public double TypicalStepHz { get; }

    /// <summary>The frequency of the subcarrier that the contract puts at 0 Hz in the baseband.</summary>
    public double CenterHz { get; }

    /// <param name="first">The path of the sweep that the band was made from.</param>
    /// <exception cref="InputException">This sweep has other points.</exception>
    public void Check(Sweep sweep, string first)
    {
        if (sweep.Frequencies.Length != _frequenciesHz.Length)
        {
            throw new InputException(
                $"{sweep.Path} has {sweep.Frequencies.Length} points; expected {_frequenciesHz.Length}, as in {first}");
        }

        foreach ((int point, _) in Points)
        {
            double foundHz = sweep.Frequencies[point] * (sweep.UnitHz ?? _unitHz);
            if (!(Math.Abs(foundHz - _frequenciesHz[point]) < RoundingTolerance * TypicalStepHz))
            {
                throw new InputException(
                    $"{sweep.Path}: point {point + 1} is at {foundHz:G10} Hz; "
                    + $"expected {_frequenciesHz[point]:G10}, as in {first}");
            }
        }
    }

    /// <summary>Returns the place value of the last digit that any of the numbers was written with.</summary>
    private static double ResolutionOf(double[] numbers) => Enumerable.Range(0, 21)
        .Select(digits => Math.Pow(10, 10 - digits))
        .FirstOrDefault(place => numbers.All(each => Math.Abs(Math.IEEERemainder(each, place)) < 1e-12 * each));

    /// <summary>Returns how many steps the coarsest grid has from the first point to the last, or null.</summary>
    private static int? StepsOf(double[] offsetsHz, double medianGapHz, double roundingHz)
    {
        double spanHz = offsetsHz[^1], toleranceHz = GridTolerance * medianGapHz;
        double evenToleranceHz = Math.Clamp(roundingHz, toleranceHz, RoundingTolerance * medianGapHz);
        int even = offsetsHz.Length - 1;
        if (offsetsHz.Index().All(each => Math.Abs(each.Item - (each.Index * spanHz / even)) <= evenToleranceHz))
        {
            return even;
        }

        return Enumerable.Range(1, LinkLimits.Subcarriers - 1).Cast<int?>().FirstOrDefault(
            steps => offsetsHz.All(hz => Math.Abs(Math.IEEERemainder(hz, spanHz / steps!.Value)) <= toleranceHz));
    }
}
