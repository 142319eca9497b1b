using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>How much small errors in the paths' parameters change the whole channel.</summary>
/// <remarks>
/// The channel runs over a frame's pilot times, the carrier, the surface and the user's antennas. A path is a product
/// of one factor for each, and so is each derivative, so an inner product is that of four short ones. This leaves out
/// beam squint, which changes only how much different paths overlap.
/// </remarks>
internal sealed class ChannelGram(PathLayout layout, Observation frame)
{
    private readonly Link _link = layout.Link;

    /// <summary>
    /// Returns the G for which an error d, laid out as in <see cref="FrameModel"/>, has an NMSE of <c>d^T G d</c>.
    /// </summary>
    public AlignedMatrix<double> Of(PathState[] paths)
    {
        Parameter[] seen = layout.Parameters[..layout.SeenWidth].ToArray();
        Term[] terms = [.. paths.SelectMany(path => seen.Select(parameter => Derivative(path, parameter)))];
        var gram = new AlignedMatrix<double>(terms.Length, terms.Length);

        // The channel is the sum of each amplitude times the derivative by it.
        Term[] whole = [.. paths.Select(path => Derivative(path, Parameter.Amplitude) with { Scale = path.Gain })];
        double energy = whole.Sum(left => whole.Sum(left.Inner));
        for (int i = 0; i < terms.Length; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                gram[i, j] = gram[j, i] = terms[i].Inner(terms[j]) / energy;
            }
        }

        return gram;
    }

    private Term Derivative(PathState path, Parameter parameter)
    {
        Complex[][] factors = [.. Phases(path).Select(phases => phases.Select(Phasor).ToArray())];
        Complex byPhase = Complex.ImaginaryOne * path.Gain;
        if (parameter is Parameter.Amplitude or Parameter.PhaseRadians)
        {
            return new Term(parameter == Parameter.Amplitude ? Phasor(path[Parameter.PhaseRadians]) : byPhase, factors);
        }

        // The phases are all but linear in each parameter, and only one factor depends on it.
        const double Step = 1e-6;
        PathState moved = path;
        moved[parameter] += Step;
        int factor = parameter switch
        {
            Parameter.DopplerHz => 0,
            Parameter.DelayNs => 1,
            Parameter.UserCosine => 2,
            _ => 3,
        };
        double[] before = Phases(path)[factor], after = Phases(moved)[factor];
        factors[factor] = [.. factors[factor].Select((value, n) => value * (after[n] - before[n]) / Step)];
        return new Term(byPhase, factors);
    }

    private static Complex Phasor(double radians) => Complex.FromPolarCoordinates(1, radians);

    // The base station's own wave is the same for every path, and cancels.
    private double[][] Phases(PathState path)
    {
        (Carrier carrier, Surface surface) = (_link.Carrier, _link.Surface);
        AntennaArray array = _link.Users[layout.User].Array;
        double dopplerHz = path[Parameter.DopplerHz], delaySeconds = path[Parameter.DelayNs] * 1e-9;
        double k = carrier.RadiansPerMetre, centerSeconds = frame.CenterOffsetSeconds;
        return
        [
            Over(frame.PilotCount, p => Math.Tau * dopplerHz * (frame.PilotOffsetSeconds[p] - centerSeconds)),
            Over(carrier.SubcarrierCount, m => -Math.Tau * (carrier.BasebandHz(m) - layout.MiddleHz) * delaySeconds),
            Over(array.Antennas, a => k * array.PositionMetres(a) * path[Parameter.UserCosine]),
            Over(surface.Elements, n => -k * path.Source.ExcessMetres(
                surface.ColumnMetres(n % surface.Columns), surface.RowMetres(n / surface.Columns))),
        ];

        static double[] Over(int count, Func<int, double> phase) => [.. Enumerable.Range(0, count).Select(phase)];
    }

    private sealed record Term(Complex Scale, Complex[][] Factors)
    {
        /// <summary>Returns the real part of <c>sum conj(this) * other</c>.</summary>
        public double Inner(Term other)
        {
            Complex product = Complex.Conjugate(Scale) * other.Scale;
            foreach ((Complex[] left, Complex[] right) in Factors.Zip(other.Factors))
            {
                Complex sum = 0;
                for (int n = 0; n < left.Length; n++)
                {
                    sum += Complex.Conjugate(left[n]) * right[n];
                }

                product *= sum;
            }

            return product.Real;
        }
    }
}
