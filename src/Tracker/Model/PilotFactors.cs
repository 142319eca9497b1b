using System.Numerics;
using System.Runtime.CompilerServices;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using Lanes = XlIrsRx.Core.Kernels.NativeLanes<float>;

namespace XlIrsRx.Tracker.Model;

/// <summary>What each pilot's beams make of each path: <c>S * U</c> at the squint nodes, and its derivatives.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class PilotFactors
{
    // A path's turning within a frame is left out while it stays under this, in the radians of Resolution.
    private const double MinDriftRadians = 0.01;

    private readonly PathLayout _layout;
    private readonly ArrayResponse _surface;
    private readonly ArrayResponse _antennas;
    private readonly ComplexMatrix _userGains;
    private readonly float[] _minusWavenumbers;
    private readonly int _maxPilots;

    public PilotFactors(PathLayout layout, int maxPaths)
    {
        Link link = layout.Link;
        _layout = layout;
        (Squint, _maxPilots) = (new SquintBasis(link, layout.User), link.Timing.AcquisitionPilots);
        Derivatives = [.. layout.SurfaceSlopes, Parameter.UserCosine];
        _surface = new ArrayResponse(Wavefronts.OfSurface(link), Squint.FrequencyRatios, layout.SurfaceSlopes.Length);
        _antennas = new ArrayResponse(
            Wavefronts.OfAntennas(link.Carrier, link.Users[layout.User].Array), Squint.FrequencyRatios, slopes: 1);
        _minusWavenumbers = [.. Squint.FrequencyRatios.Select(ratio => (float)(-ratio * link.Carrier.RadiansPerMetre))];
        Array.Resize(ref _minusWavenumbers, PartColumns);
        _userGains = new ComplexMatrix(_maxPilots, 2 * PartColumns);
        Values = new ComplexMatrix(maxPaths * _maxPilots, (1 + Derivatives.Length) * PartColumns);
    }

    public SquintBasis Squint { get; }

    /// <summary>The parameter of each part of <see cref="Values"/> after the first.</summary>
    public Parameter[] Derivatives { get; }

    /// <summary>
    /// A row for each path and pilot, <c>[part][node]</c>. Part 0 is <c>S * U</c>; the others are its derivatives
    /// over j.
    /// </summary>
    public ComplexMatrix Values { get; }

    /// <summary>The distance between parts.</summary>
    public int PartColumns => _surface.PartColumns;

    public int RowOf(int slot, int pilot) => (slot * _maxPilots) + pilot;

    /// <param name="pilotSeconds">Each pilot's time after that of the path.</param>
    public void Compute(
        Observation frame, ReadOnlySpan<float> pilotSeconds, int slot, in PathState path, bool withDerivatives)
    {
        bool drifts = _layout.TurningRadiansPerSecond(path) * Math.Abs(pilotSeconds[0]) > MinDriftRadians;
        withDerivatives |= drifts;
        if (path.Direct)
        {
            // A direct path has S = 1.
            for (int row = RowOf(slot, 0); row < RowOf(slot, frame.PilotCount); row++)
            {
                Values.Re.Row(row).Clear();
                Values.Im.Row(row).Clear();
                Values.Re.Row(row)[..Squint.Nodes].Fill(1);
            }
        }
        else
        {
            _surface.Compute(
                path.Source, frame.Surface, frame.PilotCount, withDerivatives, new(Values, RowOf(slot, 0)));
        }

        var departure = new Bearing(path[Parameter.UserCosine], 0, 0);
        _antennas.Compute(departure, frame.Precoders, frame.PilotCount, withDerivatives, new(_userGains));
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            MultiplyArrays(RowOf(slot, pilot), pilot, withDerivatives);
        }

        for (int part = 0; drifts && part < Derivatives.Length; part++)
        {
            for (int pilot = 0; pilot < frame.PilotCount; pilot++)
            {
                Shift(RowOf(slot, pilot), 1, part, _layout.RateOf(path, Derivatives[part]) * pilotSeconds[pilot]);
            }
        }
    }

    /// <summary>Returns a path's <c>|S * U|^2</c> under a pilot, in the middle of the band.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double PowerOf(int slot, int pilot) => Values[RowOf(slot, pilot), Squint.Nodes / 2].Power();

    /// <summary>Moves a path's factors from one direction and range to another along their derivatives.</summary>
    public void Extrapolate(int slot, in PathState from, in PathState to, int pilots)
    {
        for (int part = 0; part < Derivatives.Length; part++)
        {
            Shift(RowOf(slot, 0), pilots, part, to[Derivatives[part]] - from[Derivatives[part]]);
        }
    }

    private void Shift(int firstRow, int rows, int derivative, double change)
    {
        (nint width, nint stride, Lanes size) = (PartColumns, Values.Re.Stride, Lanes.All((float)change));
        ref float re = ref Values.Re[firstRow, 0], im = ref Values.Im[firstRow, 0];
        for (nint row = 0, slope = (derivative + 1) * width; row < rows * stride; row += stride)
        {
            for (nint n = row; n < row + width; n += Lanes.Count)
            {
                ComplexLanes<Lanes> step = ComplexLanes<Lanes>.Load(ref re, ref im, n + slope).TimesJ() * size;
                (ComplexLanes<Lanes>.Load(ref re, ref im, n) + step).Store(ref re, ref im, n);
            }
        }
    }

    // The product rule, in place over the surface's sums.
    private void MultiplyArrays(int row, int pilot, bool withDerivatives)
    {
        ref float re = ref Values.Re[row, 0], im = ref Values.Im[row, 0];
        ref float userRe = ref _userGains.Re[pilot, 0], userIm = ref _userGains.Im[pilot, 0];
        (nint width, nint userPart) = (PartColumns, Derivatives.Length * PartColumns);
        for (nint n = 0; n < width; n += Vector<float>.Count)
        {
            var surface = ComplexLanes<Lanes>.Load(ref re, ref im, n);
            var user = ComplexLanes<Lanes>.Load(ref userRe, ref userIm, n);
            (surface * user).Store(ref re, ref im, n);
            if (!withDerivatives)
            {
                continue;
            }

            Lanes minusK = Lanes.Load(ref _minusWavenumbers[0], n);
            for (nint at = n + width; at < userPart; at += width)
            {
                (ComplexLanes<Lanes>.Load(ref re, ref im, at) * (user * minusK)).Store(ref re, ref im, at);
            }

            (ComplexLanes<Lanes>.Load(ref userRe, ref userIm, n + width) * (surface * minusK))
                .Store(ref re, ref im, n + userPart);
        }
    }
}
