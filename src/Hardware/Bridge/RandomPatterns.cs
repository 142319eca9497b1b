using Google.Protobuf;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Ofdm;
using XlIrsRx.Hardware.Surfaces;

namespace XlIrsRx.Hardware.Bridge;

/// <summary>
/// Measures random patterns: what a data beam is compared with, and where the reference pattern is chosen.
/// </summary>
/// <param name="first">The link's first plan, whose combiners and precoders are not yet aimed at any path.</param>
internal sealed class RandomPatterns(Link link, Sampler sampler, V1.Plan first, BridgeSettings settings)
{
    // The mean is over this many patterns at first, and over more as each frame adds one.
    private const int SurveyedPatterns = 12, KeptPatterns = 64;

    // The survey measures each pattern again after this long, to see whether it had really settled.
    private const double RemeasureSeconds = 0.04;

    // Keeps these patterns apart from the receiver's own draws from the link's seed.
    private readonly SeededRandom _random = new(link.Seed, stream: ulong.MaxValue / 3);
    private readonly Queue<double> _powers = new();

    /// <summary>Measures the beams that are on, and returns their power over the mean of the random patterns.</summary>
    public async Task<double> MeasureGainDbAsync(CancellationToken cancel) =>
        10 * Math.Log10((await sampler.MeasureAsync(WindowKind.Probe, 0, cancel))[settings.User] / _powers.Average());

    /// <summary>
    /// Returns the pattern under which the weakest user was strongest, and whether the settling time sufficed.
    /// </summary>
    public async Task<(V1.Beams Strongest, bool IsSettled)> SurveyAsync(CancellationToken cancel)
    {
        List<(V1.Beams Beams, double Early, IReadOnlyList<double> Late)> looks = [];
        while (looks.Count < SurveyedPatterns)
        {
            (V1.Beams beams, double early) = await MeasureAsync(cancel);
            await sampler.WaitUntilAsync(sampler.NowSeconds + RemeasureSeconds, cancel);
            looks.Add((beams, early, await sampler.MeasureAsync(WindowKind.Probe, 0, cancel)));
        }

        double[] late = [.. looks.Select(look => look.Late[settings.User])];
        double unsettled = looks.Skip(1).Sum(look => Math.Abs(look.Early - look.Late[settings.User]));
        double changes = late.Zip(late.Skip(1), (before, after) => Math.Abs(after - before)).Sum();
        return (looks.MaxBy(look => look.Late.Where(power => power > 0).Min()).Beams, unsettled < changes / 4);
    }

    /// <summary>Measures a new pattern, and returns it with its power.</summary>
    public async Task<(V1.Beams Beams, double Power)> MeasureAsync(CancellationToken cancel)
    {
        V1.Beams beams = first.Pilots[_random.NextBelow(first.Pilots.Count)].Clone();
        int choices = link.Surface.States.Count;
        byte[] states = [.. Enumerable.Range(0, link.Surface.Elements).Select(_ => (byte)_random.NextBelow(choices))];
        beams.Surface = new V1.Weights { States = ByteString.CopyFrom(states) };
        await sampler.ApplyAsync(beams, new BeamLabel(BeamUse.Reference));
        double power = (await sampler.MeasureAsync(WindowKind.Probe, 0, cancel))[settings.User];
        _powers.Enqueue(power);
        if (_powers.Count > KeptPatterns)
        {
            _powers.Dequeue();
        }

        return (beams, power);
    }
}
