using XlIrsRx.Contract;

namespace XlIrsRx.Formats.Iq;

/// <summary>Reads a .sigmf-meta file, and works out where in its data file each sample of the stream lies.</summary>
internal static class SigmfMeta
{
    private static readonly JsonFile Json = new("SigMF description");

    private static readonly string[] GlobalKeys =
        ["datatype", "sample_rate", "num_channels", "dataset", "metadata_only", "offset", "trailing_bytes", "sha512"];

    private static readonly string[] CaptureKeys = ["sample_start", "global_index", "header_bytes", "frequency"];

    /// <param name="findBeside">Returns the file of that name in the description's folder, or null.</param>
    /// <exception cref="InputException">The message names the file, and the field that is wrong.</exception>
    public static IqRecording Read(StoredFile meta, Func<string, StoredFile?> findBeside) =>
        Json.Read(meta.Name, meta.ReadDescription(), root =>
        {
            var global = new SigmfObject(SigmfObject.Section(root, "global"), "global", GlobalKeys);
            SigmfObject[] captures =
            [
                .. SigmfObject.Items(SigmfObject.Section(root, "captures"), "captures")
                    .Select((capture, index) => new SigmfObject(capture, $"captures[{index}]", CaptureKeys)),
            ];
            SampleType type = SampleType.Parse(global.Text("datatype") ?? "")
                ?? throw global.Refusal("datatype", SampleType.Names);
            int channels = (int)(global.Whole("num_channels", 1, IqRecording.MaxChannels) ?? 1);
            StoredFile? data = FindData(meta, global, findBeside);
            List<string> damage = [];
            List<SampleRun> runs =
                data is null ? [] : LayOutRuns(global, captures, data, type.Bytes * channels, damage);
            return new IqRecording(meta.Name, data, type, channels, runs)
            {
                SampleRateHz = global.Number("sample_rate"),
                FrequenciesHz = [.. captures.Select(each => each.Number("frequency")).OfType<double>().Distinct()],
                Sha512 = global.Text("sha512"),
                Damage = damage,
            };
        });

    private static StoredFile? FindData(StoredFile meta, SigmfObject global, Func<string, StoredFile?> findBeside)
    {
        string? dataset = global.Text("dataset");
        if (dataset is not null && (dataset == "" || dataset.ContainsAny('/', '\\', ':')))
        {
            throw global.Refusal("dataset", "the bare name of a file in the same folder");
        }

        string name = dataset ?? Path.GetFileName(SigmfPair.Of(meta.Name).Data);
        return findBeside(name)
            ?? (global.Flag("metadata_only") ? null : throw new InputException($"its data file '{name}' is missing"));
    }

    /// <param name="sampleBytes">The size of one sample of all channels.</param>
    private static List<SampleRun> LayOutRuns(
        SigmfObject global, SigmfObject[] captures, StoredFile data, int sampleBytes, List<string> damage)
    {
        long end = data.Length - (global.Whole("trailing_bytes", 0, data.Length) ?? 0);
        long offset = global.Whole("offset") ?? 0;
        long[] starts = StartsInFile(captures, offset);

        // A recorder that writes the radio's own count has said all that it knows of lost samples.
        long[] lost = global.Number("sample_rate") is > 0 and double rateHz
            && captures.Skip(1).All(each => each.Whole("global_index") is null)
            ? CaptureDates.LostSamples(
                [.. captures.Select(each => each.Date)], starts, rateHz, loss => damage.Add($"{data.Name}: {loss}"))
            : new long[captures.Length];

        // Samples before the first capture, or without any, lead up to it with nothing lost.
        long lead = starts.FirstOrDefault(), position = 0, index = offset;
        if (captures.FirstOrDefault()?.Whole("global_index", min: lead) is { } first)
        {
            index = first - lead;
        }

        List<SampleRun> runs = [];
        for (int capture = -1; capture < captures.Length; capture++)
        {
            if (capture >= 0)
            {
                position += captures[capture].Whole("header_bytes") ?? 0;
                index = IndexOf(captures[capture], index + lost[capture]);
            }

            long present = Math.Max(0, end - position) / sampleBytes;
            long wanted =
                capture + 1 == starts.Length ? present : starts[capture + 1] - (capture < 0 ? 0 : starts[capture]);
            if (Math.Min(wanted, present) is > 0 and long count)
            {
                runs.Add(new SampleRun(index, count, position));
            }

            if (wanted > present || position > end)
            {
                damage.Add($"{data.Name}: it ends before captures[{capture + (position > end ? 0 : 1)}] starts");
                return runs;
            }

            (position, index) = (position + (wanted * sampleBytes), index + wanted);
        }

        if (position < end)
        {
            damage.Add($"{data.Name}: it ends within a sample, after {end - position} of {sampleBytes} bytes");
        }

        return runs;
    }

    /// <summary>Returns how many of the file's samples come before each capture.</summary>
    private static long[] StartsInFile(SigmfObject[] captures, long offset)
    {
        long[] starts = new long[captures.Length];
        for (int i = 0; i < starts.Length; i++)
        {
            // SDRangel leaves out a start of 0.
            starts[i] = captures[i].Whole("sample_start", min: i == 0 ? 0 : starts[i - 1])
                ?? (i == 0 ? 0 : throw captures[i].Refusal("sample_start", "a number"));
        }

        // The specification calls these indices both absolute and relative to the file, and both are written.
        return starts is [long first, ..] && first >= offset ? [.. starts.Select(start => start - offset)] : starts;
    }

    /// <param name="next">The index that follows the samples before the capture.</param>
    private static long IndexOf(SigmfObject capture, long next)
    {
        // A capture without an index of its own does not win back samples that were lost before it.
        long index = capture.Whole("global_index") ?? next;
        return index >= next
            ? index
            : throw capture.Refusal("global_index", $"at least {next}, where the capture before it ends");
    }
}
