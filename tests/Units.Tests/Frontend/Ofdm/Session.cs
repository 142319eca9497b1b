using System.Numerics;
using MathNet.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Frontend.Ofdm;

namespace XlIrsRx.Units.Tests.Frontend.Ofdm;

/// <summary>Plays frames of pilots to a demodulator, each under new gains, and compares what comes out.</summary>
internal sealed class Session
{
    private readonly Link _link;
    private readonly PhaseReference _reference;
    private readonly Air[] _users;
    private readonly SeededRandom _random;
    private readonly Echo[][] _referencePattern;
    private readonly List<(DemodulatedPilot Pilot, Echo[][] Truth)> _heard = [];
    private long _progress = 1_000_003;

    public Session(Link link, PhaseReference reference, int seed, params Clocks[] clocks)
    {
        (_link, _reference, _random) = (link, reference, new SeededRandom((ulong)seed, 99));
        _users = [.. clocks.Select((own, user) => new Air(link, user, own, seed))];
        Demodulator = new Demodulator(link, reference);
        _referencePattern = Pattern();
    }

    public Demodulator Demodulator { get; }

    public int Symbols { get; init; } = 40;

    public double GapSeconds { get; init; } = 8e-3;

    /// <summary>For a path of gain 1, on one subcarrier of one symbol.</summary>
    public double SnrDb { get; init; } = 30;

    /// <summary>
    /// Gets each pilot's number and samples, and may spoil them. A null result skips the middle's indices.
    /// </summary>
    public Func<int, Complex32[], Complex32[]?> Mishap { get; set; } = (_, samples) => samples;

    /// <summary>Samples that the stream's indices have failed to count.</summary>
    public long Unmarked { get; set; }

    public List<WindowFault> Faults { get; } = [];

    /// <summary>Returns the numbers of the pilots that came out.</summary>
    public int[] Frame(int pilots = 8)
    {
        var truths = new Echo[pilots][][];
        for (int pilot = 0; pilot <= pilots; pilot++)
        {
            if (_reference.IsPattern)
            {
                Play(WindowKind.Reference, _referencePattern, -1);
            }

            if (pilot < pilots)
            {
                Play(WindowKind.Pilot, truths[pilot] = Pattern(), pilot);
            }
        }

        IReadOnlyList<DemodulatedPilot> frame = Demodulator.EndFrame();
        _heard.AddRange(frame.Select(pilot => (pilot, truths[pilot.Index])));
        return [.. frame.Select(pilot => pilot.Index)];
    }

    public void Forget() => _heard.Clear();

    /// <summary>
    /// Returns the error of all pilots so far, given one phase and one delay for them all, and that delay.
    /// </summary>
    public (double ErrorDb, double FirstPathSamples) Score(int user = 0)
    {
        int count = _link.Users[user].PilotSubcarriers.Count;
        double[] frequencies = [.. _link.PilotFrequenciesHz(user).Select(hz => hz / _link.Carrier.SampleRateHz())];
        (Complex Got, Complex True, double Frequency)[] values =
        [
            .. _heard.SelectMany(detected => detected.Pilot.Samples[user].Select((got, i) => (
                got.ToComplex(),
                _link.Users[user].PilotSymbols[i % count] * Response(detected.Truth[i / count], frequencies[i % count]),
                frequencies[i % count]))),
        ];
        double Overlap(double delay) => values
            .Select(v => v.Got * Complex.Conjugate(v.True * Response([new Echo(1, delay)], v.Frequency)))
            .Aggregate(Complex.Add).Magnitude;

        double best = Enumerable.Range(-8, 48).Select(step => step / 4.0).MaxBy(Overlap);
        for (double step = 0.125; step > 1e-4; step /= 2)
        {
            best = new[] { best, best - step, best + step }.MaxBy(Overlap);
        }

        double energy = values.Sum(v => v.True.Power());
        return (10 * Math.Log10((energy + values.Sum(v => v.Got.Power()) - (2 * Overlap(best))) / energy), best);
    }

    private static Complex Response(Echo[] echoes, double frequency) => echoes
        .Select(echo => echo.Gain * Complex.FromPolarCoordinates(1, -Math.Tau * frequency * echo.DelaySamples))
        .Aggregate(Complex.Add);

    // The first path is the weaker.
    private Echo[][] Pattern() =>
    [
        .. Enumerable.Range(0, _link.BaseStation.Chains).Select(_ => new Echo[]
        {
            new(0.5 * _random.NextPhasor(), 0),
            new((0.5 + _random.NextUniform()) * _random.NextPhasor(), _link.Carrier.SubcarrierCount / 17.0),
        }),
    ];

    private void Play(WindowKind kind, Echo[][] pattern, int pilot)
    {
        List<Echo[]> chains = [.. pattern];
        if (_reference.Chain is { } facing)
        {
            chains.Insert(facing, [new Echo(2, -1.3), new Echo(0.4, 1)]);
        }

        // The blocks start before the window, end after it, and have nothing to do with its symbols.
        const int Lead = 37, BlockSamples = 701;
        int samples = Symbols * _link.Carrier.SymbolSamples();
        var stream = new Complex32[(samples + (2 * Lead)) * chains.Count];
        Array.ForEach(_users, user => user.AddTo(stream, _progress - Lead, chains));
        _users[0].AddNoise(stream, Math.Pow(10, -SnrDb / 10));
        long start = _progress - Unmarked;
        Complex32[]? spoilt = Mishap(pilot, stream);
        Demodulator.Open(kind, start, samples, pilot);
        Faults.Add((spoilt ?? stream).Chunk(BlockSamples * chains.Count)
            .Select((block, i) =>
                spoilt is null && i == 1 ? null : Demodulator.Feed(start - Lead + (i * BlockSamples), block))
            .First(result => result is not null)!.Fault);
        double gapSeconds = GapSeconds * (1 + (0.2 * _random.NextUniform()));
        _progress += samples + (2 * Lead) + (long)(gapSeconds * _link.Carrier.SampleRateHz());
    }
}
