using System.Numerics.Tensors;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>How paths move: each parameter follows its rate. In matrix terms, <c>x(t + dt) = F(dt) x(t)</c>.</summary>
internal sealed class Motion
{
    private readonly PathLayout _layout;

    // In this order, nothing is changed before it has been used as a rate.
    private readonly Coupling[] _couplings;

    public Motion(PathLayout layout)
    {
        _layout = layout;
        Coupling[] all =
        [
            new(Parameter.PhaseRadians, Parameter.DopplerHz, Math.Tau),
            new(Parameter.PhaseRadians, Parameter.DopplerHzPerSecond, Math.PI, Squared: true),

            // A path that shortens by a wavelength gains a turn.
            new(Parameter.DelayNs, Parameter.DopplerHz, layout.SpeedMetresPerSecond > 0 ? -1e9 / layout.Link.Carrier.CenterHz : 0),
            new(Parameter.DopplerHz, Parameter.DopplerHzPerSecond, 1),
            new(Parameter.Amplitude, Parameter.AmplitudePerSecond, 1),
            new(Parameter.U, Parameter.UPerSecond, 1),
            new(Parameter.V, Parameter.VPerSecond, 1),
            new(Parameter.UserCosine, Parameter.UserCosinePerSecond, 1),
        ];
        _couplings = [.. all.Where(each => layout.PlaceOf(each.Value) >= 0 && layout.PlaceOf(each.Rate) >= 0)];
    }

    public void Advance(Span<PathState> paths, double seconds)
    {
        foreach (ref PathState path in paths)
        {
            foreach (Coupling coupling in _couplings)
            {
                path[coupling.Value] += coupling.Over(seconds) * path[coupling.Rate];
            }

            path[Parameter.PhaseRadians] -= Math.Tau * Math.Round(path[Parameter.PhaseRadians] / Math.Tau);
        }
    }

    /// <summary>Replaces a covariance P by <c>F P F^T</c>.</summary>
    public void AdvanceCovariance(AlignedMatrix<double> covariance, int paths, double seconds)
    {
        foreach (Coupling coupling in _couplings)
        {
            Mix(covariance, paths, paths * _layout.Width, coupling.Rate, coupling.Value, coupling.Over(seconds));
        }
    }

    /// <summary>
    /// Turns normal equations in the parameters at <c>t + dt</c> into those in the parameters at <c>t</c>:
    /// <c>F^T G F</c>. The right-hand side comes along as one more row and column.
    /// </summary>
    public void ReferBack(AlignedMatrix<double> normal, int paths, double seconds)
    {
        for (int i = _couplings.Length - 1; i >= 0; i--)
        {
            Coupling coupling = _couplings[i];
            Mix(normal, paths, (paths * _layout.Width) + 1, coupling.Value, coupling.Rate, coupling.Over(seconds));
        }
    }

    // For every path, adds a multiple of one parameter's row to another's, and then the same for the columns.
    private void Mix(AlignedMatrix<double> matrix, int paths, int size, Parameter from, Parameter to, double factor)
    {
        int width = _layout.Width, source = _layout.PlaceOf(from), target = _layout.PlaceOf(to), end = paths * width;
        for (int first = 0; first < end; first += width)
        {
            Span<double> sum = matrix.Row(first + target)[..size];
            TensorPrimitives.MultiplyAdd(matrix.Row(first + source)[..size], factor, sum, sum);
        }

        for (int i = 0; i < size; i++)
        {
            Span<double> row = matrix.Row(i);
            for (int first = 0; first < end; first += width)
            {
                row[first + target] += factor * row[first + source];
            }
        }
    }

    private readonly record struct Coupling(Parameter Value, Parameter Rate, double Factor, bool Squared = false)
    {
        public double Over(double seconds) => Factor * seconds * (Squared ? seconds : 1);
    }
}
