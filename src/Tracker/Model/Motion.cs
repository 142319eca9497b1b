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
            new(Parameter.DelayNs, Parameter.DopplerHz,
                layout.SpeedMetresPerSecond > 0 ? -1e9 / layout.Link.Carrier.CenterHz : 0),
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
        Span<Mixing> mixings = stackalloc Mixing[_couplings.Length];
        for (int i = 0; i < mixings.Length; i++)
        {
            Coupling coupling = _couplings[i];
            mixings[i] =
                new Mixing(_layout.PlaceOf(coupling.Rate), _layout.PlaceOf(coupling.Value), coupling.Over(seconds));
        }

        Mix(covariance, paths, paths * _layout.Width, mixings);
    }

    /// <summary>
    /// Turns normal equations in the parameters at <c>t + dt</c> into those in the parameters at <c>t</c>:
    /// <c>F^T G F</c>. The right-hand side comes along as one more row and column.
    /// </summary>
    public void ReferBack(AlignedMatrix<double> normal, int paths, double seconds)
    {
        Span<Mixing> mixings = stackalloc Mixing[_couplings.Length];
        for (int i = 0; i < mixings.Length; i++)
        {
            Coupling coupling = _couplings[^(i + 1)];
            mixings[i] =
                new Mixing(_layout.PlaceOf(coupling.Value), _layout.PlaceOf(coupling.Rate), coupling.Over(seconds));
        }

        Mix(normal, paths, (paths * _layout.Width) + 1, mixings);
    }

    // Mixes each path's rows, and then its columns by way of the transpose: the result is symmetric.
    private void Mix(AlignedMatrix<double> matrix, int paths, int size, ReadOnlySpan<Mixing> mixings)
    {
        MixRows(matrix, paths, size, mixings);
        SquareBlock.Transpose(matrix, size);
        MixRows(matrix, paths, size, mixings);
    }

    private void MixRows(AlignedMatrix<double> matrix, int paths, int size, ReadOnlySpan<Mixing> mixings)
    {
        for (int first = 0; first < paths * _layout.Width; first += _layout.Width)
        {
            foreach (Mixing mixing in mixings)
            {
                RowCombination.AddRow(matrix, first + mixing.From, mixing.Factor, first + mixing.To, size);
            }
        }
    }

    // Adds a multiple of one place to another.
    private readonly record struct Mixing(int From, int To, double Factor);

    private readonly record struct Coupling(Parameter Value, Parameter Rate, double Factor, bool Squared = false)
    {
        public double Over(double seconds) => Factor * seconds * (Squared ? seconds : 1);
    }
}
