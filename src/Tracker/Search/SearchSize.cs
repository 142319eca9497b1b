using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Search;

/// <summary>How large one user's search grid and kept frames are made, and what memory they then take.</summary>
/// <remarks>
/// Where the grid would outgrow its budget, aliases are scanned once, and then fewer pilots are searched at a time.
/// The link's own ranges are never given up, so a link can still be too large: see <see cref="Bytes"/>.
/// </remarks>
internal sealed class SearchSize
{
    /// <summary>How many times nearer than the link's minimum range a user is still looked for.</summary>
    public const double NearReach = 10;

    /// <summary>The most paths that are tracked for one user by default.</summary>
    public const int UsualMaxPaths = 48;

    // For all users together.
    private const double GridBudgetBytes = 96e6, FramesBudgetBytes = 128e6;
    private const int MinKeptFrames = 3, MaxKeptFrames = 48, UsualWindowPilots = 160;

    // The most directions in one ring of a fine grid. A scan of the first takes about a millisecond.
    private const double MaxRealTimePoints = 50e3, MaxLockStepPoints = 1e6;

    private const double StateBytes = 90e3, WindowPilotBytes = 12e3, PointsPerAxis = 16;

    // A path's value and four derivatives each fill a vector, however few the frequencies.
    private const double MinFactorColumns = 48;
    private const double RealBytes = sizeof(float), ComplexBytes = 2 * sizeof(float);

    private readonly Resolution _resolution;
    private readonly int _cosines;

    public SearchSize(Link link, int user, int maxPaths = UsualMaxPaths)
    {
        Surface surface = link.Surface;
        int longFrame = link.Timing.AcquisitionPilots, usualPilots = Math.Max(UsualWindowPilots, 2 * longFrame);
        double budget = GridBudgetBytes / link.Users.Count, inverseRange = 1 / link.Propagation.MinRangeMetres;
        _resolution = Resolution.Of(link, user);
        double finePoints = new[] { _resolution.RadiansPerU, _resolution.RadiansPerV, _resolution.RadiansPerUserCosine }
            .Aggregate(1.0, (points, radians) => points * SearchAxis.Fine.Count(2, radians));
        Axis = finePoints > (link.Timing.LockStep ? MaxLockStepPoints : MaxRealTimePoints)
            ? SearchAxis.Coarse
            : SearchAxis.Fine;
        _cosines = Axis.Count(2, _resolution.RadiansPerUserCosine);
        Rings = Axis.Count(inverseRange, _resolution.RadianMetresPerInverseRange);

        MaxU = MaxV = surface.BaseStation is null ? 2 : 1;
        if (surface.BaseStation is null || Rings * RingBytes(usualPilots) > budget)
        {
            double periodU = link.Carrier.WavelengthMetres / surface.ColumnPitchMetres;
            double periodV = link.Carrier.WavelengthMetres / surface.RowPitchMetres;
            IsFolded = surface.BaseStation is null || Math.Min(periodU, periodV) < 1.8;
            (MaxU, MaxV) = IsFolded ? (Math.Min(MaxU, periodU / 2), Math.Min(MaxV, periodV / 2)) : (MaxU, MaxV);
        }

        double affordablePilots = ((budget / Rings) - RingBytes(0)) / (RingBytes(1) - RingBytes(0));
        WindowPilots = (int)Math.Clamp(affordablePilots, longFrame, usualPilots);
        int wantedRings = Axis.Count(NearReach * inverseRange, _resolution.RadianMetresPerInverseRange);
        NearRings = (int)Math.Clamp(budget / RingBytes(WindowPilots), Rings, wantedRings);
        GridBytes =
            Math.Max(NearRings * RingBytes(longFrame), (NearRings * RingBytes(0)) + (Rings * RingBytes(WindowPilots)))
            + (ComplexBytes * _cosines * (link.Users[user].Array.Antennas + (2.0 * WindowPilots)));

        // Each kept frame has two residuals, each with its paths and profiles, and the room of five more is at work.
        int subcarriers = link.Users[user].PilotSubcarriers.Count;
        double delays = 3 + (link.Propagation.MaxDelaySeconds * _resolution.RadiansPerDelaySecond / 0.7);
        double beamBytes = ComplexBytes * (Padded(surface.Elements) + Padded(link.Users[user].Array.Antennas));
        double frameBytes =
            (4 * RealBytes * delays) + (longFrame * (beamBytes + (7 * RealBytes * Padded(subcarriers))));
        KeptFrames = (int)Math.Clamp(FramesBudgetBytes / link.Users.Count / frameBytes, MinKeptFrames, MaxKeptFrames);
        FrameBytes = ((KeptFrames + 5) * frameBytes) + ModelBytes(link, subcarriers, maxPaths)
            + (WindowPilots * (beamBytes + WindowPilotBytes + (PointsPerAxis * ComplexBytes * surface.Rows)));
        DelayBytes = subcarriers == 1 ? 0 : ComplexBytes * delays * ((2 * longFrame) + 128);

        // Making a delay's ramp costs about as much as matching four pilots to it.
        DelayWork = subcarriers == 1 ? 0 : (longFrame + 4.0) * subcarriers * delays;
        Work = DelayWork + (NearRings * RingSources * _cosines * WindowPilots);
    }

    /// <summary>
    /// Whether the grid holds one alias of each direction, so that the others have to be tried apart.
    /// </summary>
    public bool IsFolded { get; }

    public SearchAxis Axis { get; }

    /// <summary>The grid's u runs from minus this to this.</summary>
    public double MaxU { get; }

    public double MaxV { get; }

    /// <summary>How many inverse ranges cover those that the link allows.</summary>
    public int Rings { get; }

    /// <summary>How many there is room for when the search goes nearer.</summary>
    public int NearRings { get; }

    /// <summary>The most pilots that a search takes at once: never fewer than the longest frame has.</summary>
    public int WindowPilots { get; }

    public int KeptFrames { get; }

    public int WindowFrames => (KeptFrames + 1) / 2;

    /// <summary>For the grid of sources and user cosines.</summary>
    public double GridBytes { get; }

    /// <summary>For copies of frames, and the model of one.</summary>
    public double FrameBytes { get; }

    /// <summary>For the grid of delays.</summary>
    public double DelayBytes { get; }

    /// <summary>Roughly what the user's tracker allocates, less a few megabytes that no link changes.</summary>
    public double Bytes => GridBytes + FrameBytes + DelayBytes;

    /// <summary>Complex multiply-adds to match the longest frame with every delay, which each frame does.</summary>
    public double DelayWork { get; }

    /// <summary>Complex multiply-adds in one pass of a search: the delays, and one scan of the grid.</summary>
    public double Work { get; }

    private double RingSources => Padded(Axis.Count(2 * MaxU, _resolution.RadiansPerU))
        * Axis.Count(2 * MaxV, _resolution.RadiansPerV);

    /// <summary>Returns one for each user.</summary>
    public static SearchSize[] Of(Link link, int maxPaths = UsualMaxPaths) =>
        [.. link.Users.Select((_, user) => new SearchSize(link, user, maxPaths))];

    /// <summary>Returns the real multiply-adds of correlating some pilots with every point of the grid.</summary>
    public double ScanMultiplyAdds(int pilots) => 4 * Rings * RingSources * _cosines * pilots;

    private static double Padded(int length) => AlignedMatrix<float>.Padded(length);

    // For each path: its responses at up to 32 frequencies, one pilot's derivatives, its covariance and its kept
    // states. The searches' models hold some fifty paths more.
    private static double ModelBytes(Link link, int subcarriers, int maxPaths)
    {
        int nodes = link.Propagation.NarrowbandArrays ? 1 : Math.Min(32, subcarriers);
        double pathBytes = ComplexBytes
            * ((Math.Max(7.0 * nodes, MinFactorColumns) * link.Timing.AcquisitionPilots) + (5.0 * subcarriers));
        return ((maxPaths + 50) * pathBytes) + (maxPaths * StateBytes);
    }

    // Each source has a gain for each pilot, a norm for each user cosine, a score and a winner.
    private double RingBytes(int pilots) => RingSources * ((ComplexBytes * pilots) + (RealBytes * (_cosines + 2.0)));
}
