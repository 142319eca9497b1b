extern alias product;

using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core;
using Complex = System.Numerics.Complex;
using Original = product::XlIrsRx.Tracker.FrameModel;
using Wavefronts = XlIrsRx.Beamforming.Wavefronts;

namespace XlIrsRx.Tracker;

/// <summary>The plain version's signal model for one frame, on MathNet's matrices in double precision.</summary>
/// <remarks>
/// Like the product, it sums over the arrays only at the squint nodes, for all pilots and paths in one product, and
/// interpolates to the subcarriers. It leaves out direct paths, which the paper's link does not have.
/// </remarks>
internal sealed class FrameModel
{
    private const double DiagonalLoading = 1e-6;

    private static readonly Parameter[] SurfaceParts = [Parameter.U, Parameter.InverseRangePerMetre, Parameter.V];

    private readonly PathLayout _layout;
    private readonly Wavefronts _surface;
    private readonly Wavefronts _antennas;
    private readonly double[] _nodeRatios;
    private readonly double[] _frequenciesGhz;
    private readonly Matrix<Complex> _interpolation;
    private readonly Original _original;

    public FrameModel(PathLayout layout, int maxPaths)
    {
        Link link = layout.Link;
        var squint = new SquintBasis(link, layout.User);
        (_layout, _nodeRatios) = (layout, squint.FrequencyRatios);
        _surface = Wavefronts.OfSurface(link);
        _antennas = Wavefronts.OfAntennas(link.Carrier, link.Users[layout.User].Array);
        _frequenciesGhz = [.. link.PilotFrequenciesHz(layout.User).Select(hz => (hz - layout.MiddleHz) * 1e-9)];
        _interpolation = CreateMatrix.Dense<Complex>(squint.Nodes, layout.Subcarriers, (q, m) => squint.Weights[q, m]);
        _original = new Original(layout, maxPaths);
    }

    /// <summary>The samples less the paths, in the form that the shared stages read.</summary>
    public ComplexMatrix Residual => _original.Residual;

    /// <summary>The frame history borrows a model for the results of searches, which are not timed.</summary>
    public static implicit operator Original(FrameModel model) => model._original;

    /// <summary>Fills <see cref="Residual"/> and returns its weighted energy.</summary>
    public double Evaluate(Observation frame, ReadOnlySpan<PathState> paths) =>
        Math.Pow(WeightedResidual(frame, paths, jacobian: null).L2Norm(), 2);

    /// <summary>As <see cref="Evaluate"/>, with <c>J^T J</c> and <c>J^T r</c>.</summary>
    public (double Energy, Matrix<double> Gram, Vector<double> Slope) Linearise(
        Observation frame, ReadOnlySpan<PathState> paths)
    {
        Matrix<double> jacobian =
            CreateMatrix.Dense<double>(2 * frame.PilotCount * _layout.Subcarriers, paths.Length * _layout.SeenWidth);
        Vector<double> residual = WeightedResidual(frame, paths, jacobian);
        Matrix<double> gram = jacobian.TransposeThisAndMultiply(jacobian);
        gram.SetDiagonal(gram.Diagonal() * (1 + DiagonalLoading));
        return (residual * residual, gram, jacobian.TransposeThisAndMultiply(residual));
    }

    /// <summary>Left to the product's kernels, which need their own pass over the frame for it.</summary>
    public double UnexplainedPower(Observation frame, ReadOnlySpan<PathState> paths)
    {
        _original.Evaluate(frame, paths);
        return _original.UnexplainedPower(frame, paths);
    }

    private static Matrix<Complex> Rows(ComplexMatrix matrix, int count) =>
        CreateMatrix.Dense(count, matrix.Columns, (row, column) => matrix[row, column]);

    // Writes weighted samples as a real column: [pilot][pilot subcarrier][re, im].
    private static void Stack(Observation frame, Matrix<Complex> values, Matrix<double> columns, int column)
    {
        for (int pilot = 0, row = 0; pilot < values.RowCount; pilot++)
        {
            for (int m = 0; m < values.ColumnCount; m++)
            {
                Complex weighted = values.At(pilot, m) * (double)frame.Weights[pilot, m];
                columns.At(row++, column, weighted.Real);
                columns.At(row++, column, weighted.Imaginary);
            }
        }
    }

    private Vector<double> WeightedResidual(
        Observation frame, ReadOnlySpan<PathState> paths, Matrix<double>? jacobian)
    {
        Dictionary<Parameter, Matrix<Complex>> factors = PilotFactors(frame, paths.ToArray(), jacobian is not null);
        double[] seconds = [.. frame.PilotOffsetSeconds[..frame.PilotCount].Select(t => t - frame.CenterOffsetSeconds)];
        Matrix<Complex> residual = Rows(frame.Samples, frame.PilotCount);
        for (int l = 0; l < paths.Length; l++)
        {
            PathState path = paths[l];
            Matrix<Complex> ramps = Ramps(path, seconds);
            Matrix<Complex> OverBand(Parameter parameter) => ramps.PointwiseMultiply(
                factors[parameter].SubMatrix(0, seconds.Length, l * _nodeRatios.Length, _nodeRatios.Length)
                * _interpolation);
            Matrix<Complex> response = OverBand(Parameter.Amplitude), model = response * path.Amplitude;
            residual.Subtract(model, residual);
            for (int place = 0; jacobian is not null && place < _layout.SeenWidth; place++)
            {
                Matrix<Complex> derivative = _layout.Parameters[place] switch
                {
                    Parameter.Amplitude => response,
                    Parameter.PhaseRadians => model * Complex.ImaginaryOne,
                    Parameter.DopplerHz => model.MapIndexed((p, _, h) => h * new Complex(0, Math.Tau * seconds[p])),
                    Parameter.DelayNs =>
                        model.MapIndexed((_, m, h) => h * new Complex(0, -Math.Tau * _frequenciesGhz[m])),
                    Parameter direction => OverBand(direction) * path.Amplitude,
                };
                Stack(frame, derivative, jacobian, (l * _layout.SeenWidth) + place);
            }
        }

        foreach ((int pilot, int m, Complex value) in residual.EnumerateIndexed())
        {
            Residual[pilot, m] = value;
        }

        Matrix<double> stacked = CreateMatrix.Dense<double>(2 * residual.RowCount * residual.ColumnCount, 1);
        Stack(frame, residual, stacked, 0);
        return stacked.Column(0);
    }

    // A path's phase, Doppler and delay terms: [pilot][pilot subcarrier].
    private Matrix<Complex> Ramps(PathState path, double[] seconds)
    {
        double phase = path[Parameter.PhaseRadians], hertz = path[Parameter.DopplerHz], ns = path[Parameter.DelayNs];
        return CreateVector.Dense(seconds.Length, p => Wavefronts.Phasor(phase + (Math.Tau * hertz * seconds[p])))
            .OuterProduct(
                CreateVector.Dense(_layout.Subcarriers, m => Wavefronts.Phasor(-Math.Tau * _frequenciesGhz[m] * ns)));
    }

    // S * U under the amplitude's name, and its derivatives under theirs: [pilot][path][node].
    private Dictionary<Parameter, Matrix<Complex>> PilotFactors(Observation frame, PathState[] paths, bool derivatives)
    {
        Matrix<Complex>[] Sums(Wavefronts array, ComplexMatrix beams, Func<PathState, Bearing> source, int slopes)
        {
            Matrix<Complex> weights = Rows(beams, frame.PilotCount);
            Matrix<Complex>[] responses = array.Responses([.. paths.Select(source)], _nodeRatios, 1 + slopes);
            return [.. responses.Select(response => weights * response)];
        }

        int surfaceSlopes = derivatives ? Array.FindLastIndex(SurfaceParts, part => _layout.PlaceOf(part) >= 0) + 1 : 0;
        Matrix<Complex>[] s = Sums(_surface, frame.Surface, path => path.Source, surfaceSlopes);
        Matrix<Complex>[] u =
            Sums(_antennas, frame.Precoders, path => new(path[Parameter.UserCosine], 0, 0), derivatives ? 1 : 0);
        Dictionary<Parameter, Matrix<Complex>> factors = new() { [Parameter.Amplitude] = s[0].PointwiseMultiply(u[0]) };
        for (int part = 0; part < surfaceSlopes; part++)
        {
            factors[SurfaceParts[part]] = s[1 + part].PointwiseMultiply(u[0]);
        }

        if (derivatives)
        {
            factors[Parameter.UserCosine] = s[0].PointwiseMultiply(u[1]);
        }

        return factors;
    }
}
