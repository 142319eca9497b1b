using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Model;

/// <summary>How well each pilot of a frame can show paths that are not tracked.</summary>
/// <remarks>
/// A pilot that is aimed at a path magnifies every small error in it a hundredfold. A wide-beam pilot favours none, so
/// its residual is a fair sample of the whole channel's error. Only construction allocates.
/// </remarks>
internal sealed class PilotSurvey(PathLayout layout)
{
    // A wide beam gives a path up to about this many times the mean power by chance.
    private const double MaxFairGain = 4;

    private readonly Pilot[] _pilots = new Pilot[layout.Link.Timing.AcquisitionPilots];
    private int _count;

    public ReadOnlySpan<Pilot> Pilots => _pilots.AsSpan(0, _count);

    /// <summary>The sum of their fairnesses.</summary>
    public double FairPilots
    {
        get
        {
            double sum = 0;
            foreach (ref readonly Pilot pilot in Pilots)
            {
                sum += pilot.Fairness;
            }

            return sum;
        }
    }

    /// <summary>Surveys the frame that a model has just evaluated.</summary>
    public void Take(Observation frame, FrameModel model)
    {
        _count = frame.PilotCount;
        for (int pilot = 0; pilot < _count; pilot++)
        {
            double aimedPower = 0, meanPower = frame.BeamPower(pilot, direct: false);
            for (int l = 0; l < model.Paths.Length; l++)
            {
                aimedPower = Math.Max(aimedPower, model.Paths[l].Direct ? 0 : model.BeamPowerOf(l, pilot));
            }

            double favour = meanPower > 0 ? aimedPower / (MaxFairGain * meanPower) : 0;
            double weight = TensorPrimitives.SumOfSquares(frame.Weights.Row(pilot));
            double fairness = favour > 1 ? 1 / (favour * favour) : 1;
            _pilots[pilot] = new Pilot(weight, weight * meanPower, weight > 0 ? fairness : 0, favour);
        }
    }

    public void CopyTo(PilotSurvey other)
    {
        Pilots.CopyTo(other._pilots);
        other._count = _count;
    }

    /// <summary>Measures what the model's residual holds at the delays of a run of its paths.</summary>
    /// <returns>
    /// The mean energy that a pilot has there, which is the noise variance if nothing is amiss; and the least power of
    /// a missing path that would leave what the fair pilots show, as far as that is clearly more than noise.
    /// </returns>
    public (double NoiseVariance, double MissingPower) MeasureAt(
        Observation frame, FrameModel model, int first, int count)
    {
        double total = 0, missing = 0, pilots = double.Epsilon;
        for (int l = first; l < first + count; l++)
        {
            double excess = 0, squares = 0, gain = 0;
            for (int index = 0; index < _count; index++)
            {
                ref readonly Pilot pilot = ref _pilots[index];
                double energy = pilot.Weight > 0 ? Match(frame, model, l, index) / pilot.Weight : 0;
                (total, pilots) = (total + energy, pilots + (pilot.Weight > 0 ? 1 : 0));
                excess += pilot.Fairness * (energy - frame.NoiseVariance);
                squares += pilot.Fairness * pilot.Fairness;
                gain += Math.Max(pilot.Fairness, 0.5 / _count) * pilot.RandomGain;
            }

            bool isClear = excess > 8 * Math.Sqrt(squares) * frame.NoiseVariance;
            missing = Math.Max(missing, isClear ? excess / gain : 0);
        }

        return (total / pilots, missing);
    }

    private static double Match(Observation frame, FrameModel model, int path, int pilot)
    {
        ReadOnlySpan<float> re = model.Residual.Re.PaddedRow(pilot), im = model.Residual.Im.PaddedRow(pilot);
        ReadOnlySpan<float> rampRe = model.DelayRamps.Re.PaddedRow(path), rampIm = model.DelayRamps.Im.PaddedRow(path);
        ReadOnlySpan<float> weights = frame.Weights.PaddedRow(pilot);
        Vector<float> sumRe = default, sumIm = default;
        for (int m = 0; m < re.Length; m += Vector<float>.Count)
        {
            Vector<float> weight = new(weights[m..]), x = new(re[m..]), y = new(im[m..]);
            Vector<float> cos = new(rampRe[m..]), sin = new(rampIm[m..]);
            sumRe += ((cos * x) + (sin * y)) * weight * weight;
            sumIm += ((cos * y) - (sin * x)) * weight * weight;
        }

        return new Complex(Vector.Sum(sumRe), Vector.Sum(sumIm)).Power();
    }

    /// <param name="Weight">The sum of its samples' squared weights.</param>
    /// <param name="RandomGain">
    /// The weighted energy that a path of unit gain gives it, on average over directions.
    /// </param>
    /// <param name="Fairness">1 if it favours no tracked path, and near 0 if it is aimed at one.</param>
    /// <param name="Favour">How many times more it gives some tracked path than a wide beam could by chance.</param>
    internal readonly record struct Pilot(double Weight, double RandomGain, double Fairness, double Favour);
}
