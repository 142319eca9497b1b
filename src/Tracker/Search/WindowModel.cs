using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>The signal model over a window, for paths that are given at its reference time and move steadily.</summary>
/// <remarks>
/// It is that of <see cref="FrameModel"/>, in the window's few delay coordinates and over
/// <see cref="FocusedApertures"/>. Rows are laid out <c>[basis vector][re, im][pilot]</c>.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class WindowModel
{
    // The counted work of a path's scalar arithmetic, and of one complex sample of one row.
    private const int PathMultiplyAdds = 30_000, SampleMultiplyAdds = 24;

    private readonly PathLayout _layout;
    private readonly FocusedApertures _foci;
    private readonly Aperture _antennas;
    private readonly ApertureResponse _surface;
    private readonly ApertureResponse _user;
    private readonly int _nodes;
    private readonly int[] _partPlaces;
    private readonly (int Value, int Rate, Drift Drift)[] _drifts;
    private readonly float[] _turns;
    private readonly ComplexMatrix _carrier;
    private readonly ComplexMatrix _factors;
    private readonly ComplexMatrix _delays;
    private readonly AlignedMatrix<float> _jacobian;

    public WindowModel(PathLayout layout, SearchWindow window, int maxPaths)
    {
        int pilots = AlignedMatrix<float>.Padded(window.Size.WindowPilots);
        int surfaceParts = layout.SurfaceSlopes.Length;
        AntennaArray array = layout.Link.Users[layout.User].Array;
        (_layout, Window, _foci) = (layout, window, new FocusedApertures(layout, window));
        _antennas = new Aperture(
            [.. Enumerable.Range(0, array.Antennas).Select(n => new AperturePoint(array.PositionMetres(n), 0, 0))],
            window.Precoders,
            new double[array.Antennas]);
        _surface = new ApertureResponse(layout, window, _foci.Points, surfaceParts);
        _user = new ApertureResponse(layout, window, array.Antennas, derivatives: 1);
        _nodes = _user.Sums.Rows / 2;
        _partPlaces = [0, .. layout.SurfaceSlopes.Select(layout.PlaceOf), layout.PlaceOf(Parameter.UserCosine)];

        // The Doppler shift has no row but that of the phase that it moves, which has its rate as a drift too.
        _drifts =
        [
            .. from row in layout.Rows.ToArray()
               from drift in row.Drifts
               where layout.PlaceOf(drift.Rate) >= 0 && row.Parameter != Parameter.DopplerHz
               select (layout.PlaceOf(row.Parameter), layout.PlaceOf(drift.Rate), drift),
        ];
        (_turns, _carrier) = (new float[pilots], new ComplexMatrix(1, pilots));
        _factors = new ComplexMatrix(_partPlaces.Length * _nodes, pilots);
        _delays = new ComplexMatrix(2 * _nodes, DelayBasis.MaxCount);
        _jacobian = new AlignedMatrix<float>(
            (maxPaths * layout.Width) + 1 + GramProduct.SpareRows,
            (2 * DelayBasis.MaxCount * pilots) + AlignedMatrix<float>.LineLength);
        Residual = new ComplexMatrix(DelayBasis.MaxCount, pilots);
    }

    public SearchWindow Window { get; }

    /// <summary>How many of each path's parameters are fitted. The others are held as they are.</summary>
    public int Width { get; set; }

    /// <summary>What the paths last evaluated leave of the window's samples.</summary>
    public ComplexMatrix Residual { get; }

    private int Stride => Residual.Re.Stride;

    private int RowLength => 2 * Window.Basis.Count * Stride;

    /// <summary>Follows the window, which has been loaded anew.</summary>
    public void Reset()
    {
        _foci.Clear();
        foreach (ComplexMatrix matrix in (ReadOnlySpan<ComplexMatrix>)[Residual, _carrier, _factors])
        {
            matrix.Reshape(matrix.Rows, Window.PilotCount);
        }

        // One more cache line keeps the rows from falling into the same cache sets.
        _jacobian.Reshape(_jacobian.Rows, RowLength + AlignedMatrix<float>.LineLength);
    }

    /// <summary>Fills <see cref="Residual"/>, and returns its energy.</summary>
    public double Evaluate(ReadOnlySpan<PathState> paths)
    {
        Subtract(paths, withDerivatives: false);
        return TensorPrimitives.SumOfSquares(Residual.Re.FirstRows(Window.Basis.Count))
            + TensorPrimitives.SumOfSquares(Residual.Im.FirstRows(Window.Basis.Count));
    }

    /// <summary>As <see cref="Evaluate"/>, and writes <c>J^T J</c> bordered by <c>J^T r</c>.</summary>
    public double Linearise(ReadOnlySpan<PathState> paths, AlignedMatrix<double> normal)
    {
        int size = paths.Length * Width;
        Subtract(paths, withDerivatives: true);
        WriteResidual(_jacobian.Row(size));
        for (int i = 0; i <= size; i++)
        {
            normal.Row(i)[..(i + 1)].Clear();
        }

        GramProduct.AddLower(_jacobian, size + 1, RowLength, normal);
        SquareBlock.MirrorLower(normal, size + 1);
        for (int i = 0; i < size; i++)
        {
            normal[i, i] *= 1 + FrameModel.DiagonalLoading;
        }

        return normal[size, size];
    }

    /// <summary>Correlates a further path, of unit gain, with the rows of the paths last linearised.</summary>
    /// <param name="size">How many rows those have. The residual's comes after them.</param>
    /// <param name="inPhase">Receives each row's inner product with the path.</param>
    /// <param name="quadrature">The same with the path turned by a right angle.</param>
    /// <returns>The path's energy.</returns>
    public double Correlate(PathState path, int size, Span<double> inPhase, Span<double> quadrature)
    {
        (path.Gain, path[Parameter.AmplitudePerSecond]) = (-1, 0);
        Residual.ClearRows(Window.Basis.Count);
        Subtract(path, firstRow: -1);
        Span<float> row = _jacobian.Row(size + 1)[..RowLength], turned = _jacobian.Row(size + 2)[..RowLength];
        WriteResidual(row);
        for (int at = 0; at < RowLength; at += 2 * Stride)
        {
            TensorPrimitives.Negate(row.Slice(at + Stride, Stride), turned[at..]);
            row.Slice(at, Stride).CopyTo(turned[(at + Stride)..]);
        }

        for (int i = 0; i <= size; i++)
        {
            inPhase[i] = TensorPrimitives.Dot(_jacobian.Row(i)[..RowLength], row);
            quadrature[i] = TensorPrimitives.Dot(_jacobian.Row(i)[..RowLength], turned);
        }

        WorkCounter.Add(4L * size * (RowLength + 100));
        return TensorPrimitives.SumOfSquares(row);
    }

    private void WriteResidual(Span<float> row)
    {
        for (int k = 0; k < Window.Basis.Count; k++)
        {
            Residual.Re.PaddedRow(k).CopyTo(row[(2 * k * Stride)..]);
            Residual.Im.PaddedRow(k).CopyTo(row[(((2 * k) + 1) * Stride)..]);
        }
    }

    private void Subtract(ReadOnlySpan<PathState> paths, bool withDerivatives)
    {
        Window.Samples.CopyRowsTo(Residual, Window.Basis.Count);
        for (int l = 0; l < paths.Length; l++)
        {
            Subtract(paths[l], withDerivatives ? l * Width : -1);
        }
    }

    // Also writes the path's rows of the Jacobian, unless the first of them is negative.
    private void Subtract(in PathState path, int firstRow)
    {
        ComputeFactors(path, withDerivatives: firstRow >= 0);
        if (VectorWidth.IsWide)
        {
            MultiplyOut<WideLanes<float>>(path, firstRow);
        }
        else
        {
            MultiplyOut<NativeLanes<float>>(path, firstRow);
        }

        WorkCounter.Add(PathMultiplyAdds + ((firstRow < 0 ? 2L : Width + 1) * RowLength / 2 * SampleMultiplyAdds));
    }

    private void ComputeFactors(in PathState path, bool withDerivatives)
    {
        if (path.Direct)
        {
            _surface.Bypass();
        }
        else
        {
            (double, double) perSecond = (path[Parameter.UPerSecond], path[Parameter.VPerSecond]);
            _surface.Compute(_foci.For(path.Source), path.Source, perSecond, withDerivatives);
        }

        var departure = new Bearing(path[Parameter.UserCosine], 0, 0);
        _user.Compute(_antennas, departure, (path[Parameter.UserCosinePerSecond], 0), withDerivatives);
        Window.Basis.ProjectPath(path[Parameter.DelayNs], _delays);

        Span<float> turns = _turns.AsSpan(0, Stride);
        TensorPrimitives.Multiply(Window.Seconds, (float)path[Parameter.DopplerHzPerSecond] / 2, turns);
        TensorPrimitives.AddMultiply(turns, (float)path[Parameter.DopplerHz], Window.Seconds, turns);
        Phasors.Ramp(turns, 1, path[Parameter.PhaseRadians] / Math.Tau, _carrier, 0);
    }

    private void MultiplyOut<TLanes>(in PathState path, int firstRow)
        where TLanes : struct, ILanes<TLanes, float>
    {
        int parts = firstRow < 0 ? 1 : _partPlaces.Length, stride = Stride, count = Window.Basis.Count;
        int delayPlace = _layout.PlaceOf(Parameter.DelayNs);
        TLanes nsPerSecond = TLanes.All((float)_layout.RateOf(path, Parameter.DelayNs));
        ref float times = ref MemoryMarshal.GetReference(Window.Seconds);
        for (int p = 0; p < stride; p += TLanes.Count)
        {
            TLanes seconds = TLanes.Load(ref times, p);
            TLanes amplitude = TLanes.MultiplyAdd(
                seconds, TLanes.All((float)path[Parameter.AmplitudePerSecond]), TLanes.All((float)path.Amplitude));
            MultiplyArrays<TLanes>(parts, p);
            for (int k = 0; k < count; k++)
            {
                ComplexLanes<TLanes> byDelay = SumNodes<TLanes>(0, _nodes, k, p);
                ComplexLanes<TLanes> response = SumNodes<TLanes>(0, 0, k, p) + (byDelay * (seconds * nsPerSecond));
                ref float re = ref Residual.Re[k, 0], im = ref Residual.Im[k, 0];
                (ComplexLanes<TLanes>.Load(ref re, ref im, p) - (response * amplitude)).Store(ref re, ref im, p);
                if (firstRow < 0)
                {
                    continue;
                }

                ref float rowsRe = ref _jacobian[firstRow, (2 * k * stride) + p];
                ref float rowsIm = ref Unsafe.Add(ref rowsRe, stride);
                response.Store(ref rowsRe, ref rowsIm, 0);
                (response.TimesJ() * amplitude).Store(ref rowsRe, ref rowsIm, _jacobian.Stride);
                if (delayPlace > 0)
                {
                    (byDelay * amplitude).Store(ref rowsRe, ref rowsIm, delayPlace * _jacobian.Stride);
                }

                for (int part = 1; part < parts; part++)
                {
                    if (_partPlaces[part] > 0)
                    {
                        (SumNodes<TLanes>(part, 0, k, p).TimesJ() * amplitude)
                            .Store(ref rowsRe, ref rowsIm, _partPlaces[part] * _jacobian.Stride);
                    }
                }
            }
        }

        if (firstRow >= 0)
        {
            WriteRateRows<TLanes>(firstRow);
        }
    }

    // The product rule for the two arrays, times each pilot's weight and phase.
    private void MultiplyArrays<TLanes>(int parts, int pilot)
        where TLanes : struct, ILanes<TLanes, float>
    {
        ComplexLanes<TLanes> carrier =
            Load<TLanes>(_carrier, 0, pilot) * TLanes.Load(ref MemoryMarshal.GetReference(Window.Weights), pilot);
        for (int q = 0; q < _nodes; q++)
        {
            ComplexLanes<TLanes> user = Load<TLanes>(_user.Sums, q, pilot) * carrier;
            for (int part = 0; part < parts; part++)
            {
                int row = (part * _nodes) + q;
                ComplexLanes<TLanes> factor = part < _partPlaces.Length - 1
                    ? Load<TLanes>(_surface.Sums, row, pilot) * user
                    : Load<TLanes>(_surface.Sums, q, pilot) * Load<TLanes>(_user.Sums, _nodes + q, pilot) * carrier;
                factor.Store(ref _factors.Re[row, 0], ref _factors.Im[row, 0], pilot);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<TLanes> Load<TLanes>(ComplexMatrix matrix, int row, int pilot)
        where TLanes : struct, ILanes<TLanes, float> =>
        ComplexLanes<TLanes>.Load(ref matrix.Re[row, 0], ref matrix.Im[row, 0], pilot);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ComplexLanes<TLanes> SumNodes<TLanes>(int part, int firstDelayRow, int vector, int pilot)
        where TLanes : struct, ILanes<TLanes, float>
    {
        ref float factorRe = ref _factors.Re[part * _nodes, pilot], factorIm = ref _factors.Im[part * _nodes, pilot];
        ref float shareRe = ref _delays.Re[firstDelayRow, vector], shareIm = ref _delays.Im[firstDelayRow, vector];
        nint factorStride = _factors.Re.Stride, shareStride = _delays.Re.Stride;
        TLanes re = default, minusRe = default, im = default;
        for (nint q = 0; q < _nodes; q++)
        {
            TLanes x = TLanes.Load(ref factorRe, q * factorStride), y = TLanes.Load(ref factorIm, q * factorStride);
            re.AddMultiple(x, ref Unsafe.Add(ref shareRe, q * shareStride));
            minusRe.AddMultiple(y, ref Unsafe.Add(ref shareIm, q * shareStride));
            im.AddMultiple(x, ref Unsafe.Add(ref shareIm, q * shareStride));
            im.AddMultiple(y, ref Unsafe.Add(ref shareRe, q * shareStride));
        }

        return new ComplexLanes<TLanes>(re - minusRe, im);
    }

    // By the chain rule, a rate's row is that of what it moves, times how far it has moved it by each pilot's time.
    private void WriteRateRows<TLanes>(int firstRow)
        where TLanes : struct, ILanes<TLanes, float>
    {
        ref float times = ref MemoryMarshal.GetReference(Window.Seconds);
        int stride = Stride, length = RowLength, written = 0;
        foreach ((int value, int rate, Drift drift) in _drifts)
        {
            if (rate >= Width)
            {
                continue;
            }

            bool adds = (written & (1 << rate)) != 0;
            written |= 1 << rate;
            ref float from = ref _jacobian[firstRow + value, 0], to = ref _jacobian[firstRow + rate, 0];
            for (int p = 0; p < stride; p += TLanes.Count)
            {
                TLanes seconds = TLanes.Load(ref times, p);
                TLanes moved = TLanes.All((float)drift.Factor) * (drift.Order == 2 ? seconds * seconds : seconds);
                for (int at = p; at < length; at += stride)
                {
                    TLanes sum = adds ? TLanes.Load(ref to, at) : default;
                    TLanes.MultiplyAdd(TLanes.Load(ref from, at), moved, sum).Store(ref to, at);
                }
            }
        }
    }
}
