using XlIrsRx.V1;

namespace XlIrsRx.Replay.Inputs;

/// <summary>Counts the frames and pilots of a call, for <c>inspect</c>.</summary>
internal sealed class CallTally
{
    private LinkConfig? _link;
    private (ulong First, ulong Last)? _span;
    private long _frames, _pilots;

    /// <summary>Reads an input that holds only requests, and tells of its call and of each warning.</summary>
    public static List<Fact> Of(IReplayInput input)
    {
        (CallTally call, List<Fact> warnings) = (new(), []);
        foreach (RunRequest request in input.Read(warning => warnings.Add(new("warning", warning))).Cast<RunRequest>())
        {
            call.Add(request);
        }

        return [.. call.Facts(), .. warnings];
    }

    public void Add(RunRequest request)
    {
        _link ??= request.Link;
        foreach (Pilot pilot in request.Pilots?.Pilots ?? [])
        {
            _frames += pilot.Frame == _span?.Last ? 0 : 1;
            _span = (_span?.First ?? pilot.Frame, pilot.Frame);
            _pilots++;
        }
    }

    public IEnumerable<Fact> Facts()
    {
        if (_link is { Carrier: { } carrier, Surface: { } surface, BaseStation: { } station })
        {
            string size = $"{surface.Columns} x {(surface.HasRows ? surface.Rows : 1)} elements";
            string name = _link.LinkId == "" ? "" : $"{_link.LinkId}, ";
            yield return new("link", $"{name}{carrier.CenterHz / 1e9:G7} GHz, {size}");
            yield return new("chains", station.RfChains);
            yield return new(
                "pilot subcarriers", string.Join(", ", _link.Users.Select(user => user.PilotSubcarriers.Count)));
        }

        yield return new("frames", _span is var (first, last) ? $"{_frames}, numbered {first} to {last}" : 0);
        yield return new("pilots", _pilots);
    }
}
