using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Beamforming;

/// <summary>Estimates as a tracker might hand them over.</summary>
internal static class Estimates
{
    /// <summary>Returns paths of similar strength, in pairs that nearly share a delay.</summary>
    public static ChannelPath[] Paths(Link link, int count, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(l => new ChannelPath(
            Id: (uint)l + 1,
            Gain: (1 + random.Within(0.4)) * Oracle.Turn(random.NextDouble()),
            DelaySeconds: (10 + (l / 2 * 23 % 100) + random.Within(0.5)) * 1e-9,
            DopplerHz: random.Within(450),
            new Bearing(random.Within(0.8), link.Surface.Rows > 1 ? random.Within(0.5) : 0, 0.15 + random.Within(0.15)),
            UserCosine: random.Within(0.9),
            Probability: 1,
            Direct: false) { ErrorShare = 1e-3 / count })];
    }

    public static ChannelEstimate Of(IEnumerable<ChannelPath> paths, PlanKind wanted = PlanKind.Track)
    {
        var estimate = new ChannelEstimate { Wanted = wanted, SnrDb = 20, ExpectedNmseDb = -30 };
        foreach (ChannelPath path in paths)
        {
            estimate.Add(path);
            estimate.State = LockState.Locked;
        }

        return estimate;
    }

    /// <summary>Returns frames, <c>[frame][user]</c>, of every kind and with none to the most paths.</summary>
    public static ChannelEstimate[][] Varied(Link link) =>
    [
        .. from count in new[] { 0, 1, 8, ChannelEstimate.MaxPaths, 3 }
           from kind in Enum.GetValues<PlanKind>()
           select link.Users.Select((_, user) => Of(
               Paths(link, count, seed: count + user).Select(path => path with { Direct = path.Id == 3 }), kind))
                   .ToArray(),
    ];
}
