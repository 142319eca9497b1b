namespace XlIrsRx.Formats.Iq;

/// <summary>What is known of one file of raw samples before they are read.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Data">Null if only the description exists.</param>
/// <param name="Channels">Interleaved: sample 0 of every channel comes first.</param>
/// <param name="Runs">In the order of both the file and the stream.</param>
internal sealed record IqRecording(
    string Name, StoredFile? Data, SampleType Type, int Channels, IReadOnlyList<SampleRun> Runs)
{
    public const int MaxChannels = 4096;

    public double? SampleRateHz { get; init; }

    /// <summary>Each centre frequency that the recording names.</summary>
    public IReadOnlyList<double> FrequenciesHz { get; init; } = [];

    /// <summary>Of the whole data file, in hexadecimal.</summary>
    public string? Sha512 { get; init; }

    /// <summary>What is wrong with it that does not stop it from being read.</summary>
    public IReadOnlyList<string> Damage { get; init; } = [];

    public long Samples => Runs.Sum(run => run.Count);

    /// <summary>The stretches of the stream that were lost between runs.</summary>
    public IEnumerable<(long Index, long Count)> Gaps =>
        Runs.Zip(Runs.Skip(1), (run, next) => (run.End, Count: next.Index - run.End)).Where(gap => gap.Count > 0);

    /// <summary>Returns the recording of a file whose samples lie in one range of bytes, with none lost.</summary>
    public static IqRecording Unbroken(StoredFile file, SampleType type, int channels, long position, long bytes)
    {
        int sampleBytes = type.Bytes * channels;
        (long samples, long spare) = Math.DivRem(bytes, sampleBytes);
        return new IqRecording(file.Name, file, type, channels, samples == 0 ? [] : [new(0, samples, position)])
        {
            Damage = spare == 0 ? [] : [$"{file.Name}: it ends within a sample, after {spare} of {sampleBytes} bytes"],
        };
    }
}

/// <summary>Samples that follow each other both in the file and in time.</summary>
/// <param name="Index">The first one's place in the radio's stream, which counts lost samples too.</param>
/// <param name="Count">Of each channel. Never 0.</param>
/// <param name="Position">The byte of the file at which they start.</param>
internal readonly record struct SampleRun(long Index, long Count, long Position)
{
    public long End => Index + Count;
}
