using System.Numerics;
using XlIrsRx.Contract;
using XlIrsRx.Core;

namespace XlIrsRx.Simulator.Scenes;

/// <summary>
/// Lays out the scene of arXiv 2511.18752 for any link: a walking user, and three blocks of 4, 2 and 2 scatterers
/// about one angle cell apart. However long the walk, everything keeps to the link's minimum range and delay window.
/// </summary>
/// <remarks>Lengths here are those of the paper's link, and are scaled to the link's minimum range and speed.</remarks>
internal sealed class BlockLayout
{
    private const int AttemptsPerBlock = 5000;

    /// <summary>The share of the delay window that stays empty at each end.</summary>
    private const double WindowMargin = 0.03;

    private static readonly int[] BlockSizes = [4, 2, 2];

    private readonly Link _link;
    private readonly Random _random;
    private readonly double _scale;
    private readonly double _windowMetres;
    private readonly Trajectory _walk;

    /// <summary>Positions all along the walk, the start first.</summary>
    private readonly Point[] _track;
    private readonly double _timingMetres;

    public BlockLayout(Link link, int user, int seed)
    {
        double speed = link.Users[user].MaxSpeedMetresPerSecond;
        _link = link;
        UserIndex = user;
        _random = Chance.Generator(seed, Purpose.Layout, user);
        _scale = Math.Max(link.Propagation.MinRangeMetres / 6, speed / 5);
        _windowMetres = link.Propagation.MaxDelaySeconds * Carrier.LightSpeedMetresPerSecond;

        Point start = _scale * (user == 0
            ? new Point(10, 0, 25)
            : new Point(_random.Between(-14, 4), 0, _random.Between(21, 27)));
        double radius = Math.Min(6 * _scale, _windowMetres / 6), straight = 0.4 * radius;
        _walk = Trajectories.Loop(start, speed, straight, radius);
        double lapSeconds = speed > 0 ? (straight + (Math.Tau * radius)) / speed : 0;
        _track = [.. Enumerable.Range(0, 64).Select(step => _walk(lapSeconds * step / 64).Position)];
        _timingMetres = _track.Min(position => position.Length) - (WindowMargin * _windowMetres);
    }

    public int UserIndex { get; }

    /// <summary>The layout's own seeded numbers, for those who draw more of a scene.</summary>
    public Random Random => _random;

    /// <summary>Returns the user with these routes.</summary>
    public SceneUser User(IEnumerable<Route> routes) => new(_walk, [.. routes]) { TimingMetres = _timingMetres };

    /// <summary>Draws the eight scatterers, block by block, with Gaussian gains of total power 1.</summary>
    public Route[] Scatterers()
    {
        List<Point> points = [];
        foreach (int size in BlockSizes)
        {
            points.AddRange(PlaceBlock(size, points));
        }

        return WithGains(points, power: 1);
    }

    /// <summary>Draws scatterers that each stand anywhere, with Gaussian gains of this total power.</summary>
    public Route[] Clutter(int count, double power) =>
        WithGains([.. Enumerable.Range(0, count).SelectMany(_ => PlaceBlock(size: 1, others: []))], power);

    /// <summary>Draws the places of scatterers that stand together, about one angle cell apart.</summary>
    public Point[] Cluster(int size) => PlaceBlock(size, others: []);

    public Route LineOfSight(double amplitude) => Route.LineOfSight(_random.Phasor(amplitude));

    /// <summary>
    /// Draws a direct route that is this much stronger, under random beams, than routes of total power 1.
    /// </summary>
    public Route Direct(double excessDb)
    {
        Bearing bearing = Scene.BaseStationOf(_link);
        Point station = Point.At(bearing.U, bearing.V, 1 / Math.Max(bearing.InverseRangePerMetre, 1e-3 / _scale));
        double slackMetres = _track[0].DistanceTo(station) - _track.Min(station.DistanceTo);
        double power = Decibels.ToPower(excessDb) * _link.Surface.Elements * Scene.MeanStatePower(_link.Surface);
        return Route.Direct(
            station,
            _random.Phasor(Math.Sqrt(power)),
            (slackMetres + (_random.Between(0.05, 0.2) * _windowMetres)) / Carrier.LightSpeedMetresPerSecond);
    }

    private Route[] WithGains(List<Point> points, double power)
    {
        Complex[] gains = [.. points.Select(_ => _random.Gaussian())];
        double norm = Math.Sqrt(gains.Sum(gain => gain.Magnitude * gain.Magnitude) / power);
        return [.. points.Zip(gains, (point, gain) => Route.Scatterer(point, gain / norm))];
    }

    private Point[] PlaceBlock(int size, List<Point> others)
    {
        for (int attempt = 0; attempt < AttemptsPerBlock; attempt++)
        {
            // A short delay window leaves room only near the line of sight, so later attempts close in on it.
            double spread = Math.Pow(0.5, attempt / 250);
            double clearance = 4 * _scale * spread;
            Point[] block = DrawBlock(size, spread);
            if (block.All(point => Fits(point, clearance) && others.All(other => point.DistanceTo(other) > clearance)))
            {
                return block;
            }
        }

        throw new InputException("the link's max_delay_s and min_range_m leave no room for scatterers");
    }

    private Point[] DrawBlock(int size, double spread)
    {
        Surface surface = _link.Surface;
        double cellU = AngleCell(surface.Columns * surface.ColumnPitchMetres);
        double cellV = AngleCell(surface.Rows * surface.RowPitchMetres), height = surface.Rows > 1 ? spread : 0;
        double u = double.Lerp(_track[0].ToBearing().U, _random.Between(-0.8, 0.8), spread);
        double v = _random.Between(-0.4, 0.4), range = _random.Between(8, 25);

        // The blocks stay whole for as long as closing in on the line of sight may be enough.
        double stepU = cellU * Math.Min(1, 16 * spread);
        return
        [
            .. Enumerable.Range(0, size).Select(place => Point.At(
                u + (stepU * (place - ((size - 1) / 2.0) + _random.Between(-0.25, 0.25))),
                height * (v + (cellV * _random.Between(-0.3, 0.3))),
                _scale * (range + _random.Between(-1.5, 1.5)))),
        ];
    }

    /// <summary>Returns the direction cosine that an aperture resolves, capped so that a block fits in view.</summary>
    private double AngleCell(double apertureMetres) => Math.Min(0.125, _link.Carrier.WavelengthMetres / apertureMetres);

    private bool Fits(Point point, double clearanceMetres) =>
        point.Z > 0.3 * point.Length
        && _track.All(user => user.DistanceTo(point) > clearanceMetres
            && user.DistanceTo(point) + point.Length - _timingMetres < (1 - WindowMargin) * _windowMetres);
}
