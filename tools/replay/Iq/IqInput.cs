using Google.Protobuf;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Formats;
using XlIrsRx.Formats.Iq;
using XlIrsRx.Formats.Pilots;
using XlIrsRx.Frontend.Ofdm;
using XlIrsRx.Replay.Inputs;

namespace XlIrsRx.Replay.Iq;

/// <summary>Raw IQ, in SigMF, WAV or UHD's files. All channels of all the files, in order, are the chains.</summary>
internal sealed class IqInput(InputOptions options) : IReplayInput
{
    private static readonly string[] RawExtensions =
        [".dat", ".bin", ".raw", ".iq", ".cfile", ".sc16", ".fc32", ".fc64", ".ci16", ".cf32", ".cf64"];

    public static string[] Options => ["--link", "--beams", "--dwell", "--reference-chain", "--reference-pattern"];

    public IEnumerable<string> IndirectPaths => Open().Select(recording => recording.Data?.Name).OfType<string>();

    private bool IsSigmf => SigmfFiles.KindOf(options.Paths[0]) is not null;

    public static bool RecognisesSigmf(string path, byte[] start) => SigmfFiles.KindOf(path) is not null;

    /// <summary>Only WAV says what it is. Bare samples are known by their file's name.</summary>
    public static bool RecognisesRaw(string path, byte[] start) => WavFile.IsShownBy(start)
        || RawExtensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase);

    public IEnumerable<IMessage> Read(Action<string> warn)
    {
        IqRecording[] recordings = Open();
        V1.LinkConfig config = options.ReadLink();
        string beamsPath = options.RequireBeams($"{ArrayNames.StartSample} and {ArrayNames.Surface}");
        Link link = config.ToLink();
        Check(recordings, link);
        foreach (string warning in recordings.SelectMany(each => each.Damage.Concat(WarningsAbout(each, link))))
        {
            warn(warning);
        }

        using var beams = new BeamsFile(beamsPath, link, warn);
        using var pilots = new IqPilots(recordings, link, Reference(), options.DwellSeconds, warn);
        yield return new V1.RunRequest { Link = config };
        foreach (V1.PilotBatch frame in pilots.Read(beams, beamsPath))
        {
            yield return new V1.RunRequest { Pilots = frame };
        }
    }

    public IEnumerable<Fact> Describe()
    {
        IqRecording[] recordings = Open();
        if (recordings.All(recording => recording is { Data: not null, Samples: 0 }))
        {
            throw new InvalidDataException(string.Join(": ", ["it holds no samples", .. recordings[0].Damage]));
        }

        string kind = IsSigmf ? $"SigMF {SigmfFiles.KindOf(options.Paths[0])}"
            : IsWav(options.Paths[0]) ? "WAV"
            : options.SampleType is null ? "raw IQ, of a guessed --sample-format"
            : "raw IQ";
        List<Fact> facts = [new("kind", kind)];
        foreach (IqRecording recording in recordings)
        {
            facts.AddRange(recordings.Length > 1 ? [new("recording", recording.Name)] : []);
            facts.AddRange(IqSurvey.Of(recording));
        }

        if (options.BeamsPath is not null)
        {
            // What a replay warns of includes the damage.
            HashSet<object> damage = [.. facts.Where(fact => fact.Name == Fact.DamageName).Select(fact => fact.Value)];
            facts.AddRange(CallTally.Of(this).Where(fact => !damage.Contains(fact.Value)));
        }
        else if (options.LinkPath is not null)
        {
            Check(recordings, options.ReadLink().ToLink());
        }

        return facts;
    }

    private static bool IsWav(string path) => WavFile.IsShownBy(UserFile.Peek(path));

    private static bool HasMirroredPilots(Link link)
    {
        HashSet<int> bins = [.. link.Users.SelectMany(user => user.PilotSubcarriers).Select(link.Carrier.BinOf)];
        return bins.Any(bin => bins.Contains((link.Carrier.SubcarrierCount - bin) % link.Carrier.SubcarrierCount));
    }

    private IqRecording[] Open()
    {
        // A shell's NAME.* gives both files of a SigMF pair.
        IqRecording[] recordings = IsSigmf
            ? [.. options.Paths.Where(path => !IsDataOfAnother(path)).SelectMany(SigmfFiles.Open)]
            : [.. options.Paths.Select(path => IsWav(path) ? OpenWav(path) : UhdFile.Open(path, TypeOf(path)))];
        return recordings.CountBy(each => Path.GetFullPath(each.Name)).FirstOrDefault(name => name.Value > 1).Key
            is { } twice
            ? throw new InputException($"'{twice}' is given twice; each chain has samples of its own")
            : recordings;
    }

    private IqRecording OpenWav(string path)
    {
        IqRecording recording = WavFile.Open(StoredFile.OnDisk(path)!);
        return options.SampleType is null || TypeOf(path) == recording.Type ? recording : throw new InputException(
            $"{path}: its WAV header says {recording.Type.Name}, so leave out --sample-format {options.SampleType}");
    }

    private bool IsDataOfAnother(string path) =>
        path.EndsWith(SigmfPair.DataExtension, StringComparison.OrdinalIgnoreCase)
        && options.Paths.Any(other => other != path && SigmfPair.Of(other) == SigmfPair.Of(path));

    private SampleType TypeOf(string path) => options.SampleType is not { } name
        ? UhdFile.GuessType(path)
        : UhdFile.ParseType(name) ?? throw Field.Refusal("--sample-format", $"'{name}'", UhdFile.TypeNames);

    private PhaseReference Reference() => (options.ReferenceChain, options.ReferencePattern) switch
    {
        (null, false) => PhaseReference.None,
        (null, true) => PhaseReference.Pattern,
        (int chain, false) => PhaseReference.OnChain(chain),
        _ => throw new InputException("--reference-chain and --reference-pattern exclude each other"),
    };

    private void Check(IqRecording[] recordings, Link link)
    {
        foreach (IqRecording recording in recordings)
        {
            string? fault = recording.Data is null ? "it is metadata only, and has no samples"
                : recording.Runs.Count == 0 ? "it holds no samples"
                : !recording.Type.IsComplex && HasMirroredPilots(link)
                    ? $"its samples are real ({recording.Type.Name}), which mixes each subcarrier with its mirror "
                        + "image; expected complex samples, or pilot_subcarriers on one side of the centre"
                : recording.SampleRateHz is { } rateHz ? Demodulator.RateFault(link, rateHz)
                : null;
            if (fault is not null)
            {
                throw new InputException($"{recording.Name}: {fault}");
            }
        }

        if (Demodulator.ChainFault(link, Reference(), recordings.Sum(each => each.Channels)) is { } chains)
        {
            throw new InputException($"{Spelling.List(options.Paths)}: {chains}");
        }
    }

    private IEnumerable<string> WarningsAbout(IqRecording recording, Link link)
    {
        bool isGuessed = !IsSigmf && options.SampleType is null && !IsWav(recording.Name);
        if (isGuessed && recording.Type != UhdFile.ParseType("short"))
        {
            yield return $"{recording.Name}: without --sample-format, it is read as what it looks like: "
                + recording.Type.Name;
        }

        if (IsSigmf && recording.SampleRateHz is null)
        {
            yield return $"{recording.Name}: it has no core:sample_rate, so the link's is assumed";
        }

        // It may be right, as behind a converter, but a wrong carrier bends every bearing.
        double centerHz = link.Carrier.CenterHz;
        foreach (double hz in recording.FrequenciesHz.Where(hz => Math.Abs((hz / centerHz) - 1) > 1e-4).Take(1))
        {
            yield return $"{recording.Name}: it was recorded at {hz:0} Hz, but carrier.center_hz is {centerHz:0}";
        }
    }
}
