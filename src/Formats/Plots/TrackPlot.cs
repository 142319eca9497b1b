using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Formats.Results;
using XlIrsRx.Formats.Tables;

namespace XlIrsRx.Formats.Plots;

/// <summary>Draws where each of the strongest paths is, and how it changes from frame to frame.</summary>
/// <remarks>It keeps a bounded number of frames, evenly spread: when it is full, it drops every other one.</remarks>
internal sealed class TrackPlot(string path, Link link, string source) : IResultWriter<V1.FrameReport>
{
    private const int MaxFrames = 1000, MaxTracks = 12;

    /// <summary>A path that lasts for less than this share of the longest track would only stretch the axes.</summary>
    private const double MinLifetimeShare = 0.1;

    /// <summary>So would a range this many times a track's median, as its first estimates can be.</summary>
    private const double MaxRangeRatio = 4;

    /// <summary>The styles that follow those of the tracks.</summary>
    private const int SurfaceStyle = 14, StationStyle = 15;

    private readonly DraftFile _file = new(path);
    private List<TrackPoint[]> _frames = [];
    private long _seen, _stride = 1;

    public void Write(V1.FrameReport result)
    {
        if (_seen++ % _stride != 0)
        {
            return;
        }

        // Several paths with one id are the plane waves of one wavefront, whose strongest stands for it.
        _frames.Add(
        [
            .. from estimate in result.Estimates.Index()
               from wave in estimate.Item.ToPaths()
               group wave by (User: estimate.Index, wave.Id) into same
               select new TrackPoint(result.Frame, same.Key, same.MaxBy(each => each.Gain.Magnitude)),
        ]);
        if (_frames.Count == MaxFrames)
        {
            (_frames, _stride) = ([.. _frames.Where((_, index) => index % 2 == 0)], 2 * _stride);
        }
    }

    public void Finish()
    {
        _file.Content.Write(ToChart().ToPng());
        _file.Commit();
    }

    public void Dispose() => _file.Dispose();

    public Chart ToChart()
    {
        TrackPoint[][] all =
            [.. _frames.SelectMany(frame => frame).GroupBy(each => each.Track, (_, same) => same.ToArray())];
        int longest = all.Select(track => track.Length).DefaultIfEmpty().Max();
        TrackPoint[][] lasting = [.. all.Where(track => track.Length >= MinLifetimeShare * longest)];
        TrackPoint[][] tracks =
        [
            .. (lasting.Any(IsProbable) ? lasting.Where(IsProbable) : lasting)
                .OrderByDescending(track => track.Sum(each => each.Path.Gain.Power()))
                .Take(MaxTracks)
                .Select(WithoutRangeOutliers),
        ];
        Panel Draw(string title, string xLabel, string yLabel, Func<TrackPoint, CurvePoint> place) =>
            new(title, xLabel, yLabel, [.. tracks.Select((track, style) => ToCurve(track, style, place))]);
        Panel ByFrame(string title, string label, Func<ChannelPath, double> read) =>
            Draw(title, "Frame", label, each => new(each.Frame, read(each.Path))) with
            {
                MinMargin = label is "u" or "v" ? 0.02 : 0.5,
            };

        Panel above = Draw("Seen from above", "x (m)", "z (m)", each =>
            PathFields.PositionMetres(each.Path, link) is var (x, _, z, _) ? new(x, z) : default);
        Panel direction = Draw("Seen from the surface", "u", "v", each =>
            each.Path.Direct ? new(double.NaN, 0) : new(each.Path.Source.U, each.Path.Source.V));
        string some = all.Length > tracks.Length ? $"the main {tracks.Length} of " : "";
        return new Chart(
            $"{Csv.OneLine(source)}: {some}{all.Length} {(all.Length == 1 ? "path" : "paths")}",
            [
                [
                    link.Surface.BaseStation is { } station
                        ? above with { Curves = [.. above.Curves, .. Landmarks(station)], IsMap = true }
                        : direction with { IsMap = true, MinMargin = 0.1 },
                    ByFrame("Direction", "u", each => each.Direct ? double.NaN : each.Source.U),
                    link.Surface.Rows > 1
                        ? ByFrame("Height", "v", each => each.Direct ? double.NaN : each.Source.V)
                        : ByFrame("Range", "Range (m)", each => PathFields.PositionMetres(each, link).Range),
                ],
                [
                    ByFrame("Power", "Gain (dB)", each => 20 * Math.Log10(each.Gain.Magnitude)),
                    ByFrame("Delay", "Delay (ns)", each => 1e9 * each.DelaySeconds),
                    ByFrame("Doppler", "Doppler (Hz)", each => each.DopplerHz),
                ],
            ]);
    }

    // A replay of one or two frames is too short to tell a false path by its lifetime.
    private static bool IsProbable(TrackPoint[] track) => track.Any(each => each.Path.Probability > 0.5);

    private static TrackPoint[] WithoutRangeOutliers(TrackPoint[] track)
    {
        double median = track.Select(each => each.Path.Source.InverseRangePerMetre).Order().ElementAt(track.Length / 2);
        return
        [
            .. track.Select(each => each.Path.Source.InverseRangePerMetre * MaxRangeRatio >= median
                ? each
                : each with { Path = each.Path with { Source = each.Path.Source with { InverseRangePerMetre = 0 } } }),
        ];
    }

    private IEnumerable<Curve> Landmarks(Bearing station)
    {
        (double x, _, double z, _) = PathFields.PositionMetres(default(ChannelPath) with { Source = station }, link);
        double edge = link.Surface.ColumnMetres(0);
        yield return new Curve("Surface", SurfaceStyle, [new(edge, 0), new(-edge, 0)]);
        if (double.IsFinite(x))
        {
            yield return new Curve("Base station", StationStyle, [new(x, z)]);
        }
    }

    private Curve ToCurve(TrackPoint[] track, int style, Func<TrackPoint, CurvePoint> place) =>
        new(NameOf(track[0]), style, [.. track.Select(place)]) { MarksEnd = true };

    private string NameOf(TrackPoint sighting) =>
        (link.Users.Count > 1 ? $"User {sighting.Track.User}, path " : "Path ")
        + $"{sighting.Track.Id}{(sighting.Path.Direct ? ", direct" : "")}";

    private readonly record struct TrackPoint(ulong Frame, (int User, uint Id) Track, ChannelPath Path);
}
