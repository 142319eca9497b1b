using Google.Protobuf;
using XlIrsRx.Contract;
using XlIrsRx.Formats;
using XlIrsRx.Formats.Sweeps;

namespace XlIrsRx.Replay.Inputs;

/// <summary>A network analyser's sweeps, one for each of the patterns in the <c>--beams</c> file.</summary>
internal sealed class SweepInput(InputOptions options) : IReplayInput
{
    /// <summary>A wildcard such as *.csv takes the patterns in too.</summary>
    private string[] Paths =>
        [.. options.Paths.Where(path => options.BeamsPath is null || !UserFile.AreSame(path, options.BeamsPath))];

    public IEnumerable<string> IndirectPaths => Paths;

    private IEnumerable<string> Warnings => options.SkippedPaths.Select(
        path => $"{path} is left out, since it has no numbers under a heading that names a frequency");

    public IEnumerable<IMessage> Read(Action<string> warn)
    {
        if (Paths.Length == 0)
        {
            throw new InputException($"{options.BeamsPath} cannot hold both the patterns and their sweeps");
        }

        Warnings.ToList().ForEach(warn);

        // A file that is no sweep at all is refused before any option is asked for.
        _ = Sweep.Read(Paths[0]);
        var capture = new SweepCapture(
            Paths, options.RequireBeams("a pattern for each sweep"), options.ReadLink(), options.Traces, warn);
        return IReplayInput.Call(capture.Link, capture.Read());
    }

    public IEnumerable<Fact> Describe()
    {
        List<Fact> damage = [];
        Sweep? first = null;
        foreach (string path in Paths)
        {
            try
            {
                Sweep sweep = Sweep.Read(path);
                first ??= sweep;
            }
            catch (InputException fault)
            {
                damage.Add(Fact.Damage(fault.Message));
            }
        }

        if (first is null)
        {
            throw new InputException($"{damage.Select(fact => fact.Value).FirstOrDefault("there is no sweep")}");
        }

        bool replays = damage.Count == 0 && options is { LinkPath: not null, BeamsPath: not null };
        return
        [
            .. Describe(first),
            new("sweeps", Paths.Length),
            .. replays ? CallTally.Of(this) : Warnings.Select(warning => new Fact("warning", warning)).Concat(damage),
        ];
    }

    private static Fact[] Describe(Sweep sweep)
    {
        (double scale, string unit) = sweep.UnitHz is { } unitHz ? (unitHz / 1e9, "GHz") : (1, "in no stated unit");
        return
        [
            new("kind", sweep.Kind),
            new("traces", string.Join(", ", sweep.Traces.Keys.Order(StringComparer.Ordinal))),
            new("points", sweep.Frequencies.Length),
            new("frequencies", $"{sweep.Frequencies[0] * scale:G10} to {sweep.Frequencies[^1] * scale:G10} {unit}"),
        ];
    }
}
