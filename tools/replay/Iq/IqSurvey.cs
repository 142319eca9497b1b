using System.Security.Cryptography;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Iq;
using XlIrsRx.Replay.Inputs;

namespace XlIrsRx.Replay.Iq;

/// <summary>Reads all of one recording, and tells what <c>inspect</c> says of it.</summary>
internal static class IqSurvey
{
    public static IEnumerable<Fact> Of(IqRecording recording)
    {
        Levels levels = Measure(recording);
        yield return new("datatype", recording.Type.Name);
        yield return new("channels", recording.Channels);
        yield return new("samples", recording.Data is null ? "none (metadata only)" : levels.Samples);
        if (recording.Runs is [var first, ..])
        {
            yield return new("sample indices", $"{first.Index} to {recording.Runs[^1].End - 1}");
        }

        if (recording.SampleRateHz is > 0 and double rateHz)
        {
            yield return new("sample rate", $"{rateHz:0.###} Hz");
            yield return new("duration", $"{(levels.Samples + recording.Gaps.Sum(gap => gap.Count)) / rateHz:G6} s");
        }

        if (recording.FrequenciesHz.Count > 0)
        {
            yield return new("frequency", $"{Spelling.List([.. recording.FrequenciesHz.Select(hz => $"{hz:0}")])} Hz");
        }

        if (levels.Samples > 0)
        {
            IEnumerable<string> powers = levels.Energies.Select(
                energy => energy > 0 ? $"{10 * Math.Log10(energy / levels.Samples):0.0} dBFS" : "silent");
            yield return new("mean power", Spelling.List([.. powers]));
            yield return new("largest I or Q", Spelling.List([.. levels.Peaks.Select(peak => $"{peak:G3}")]));
        }

        foreach (string damage in recording.Damage.Concat(levels.Damage).Concat(OtherDamage(recording)))
        {
            yield return Fact.Damage(damage);
        }
    }

    private static Levels Measure(IqRecording recording)
    {
        using var reader = new IqReader([recording]);
        (double[] energies, float[] peaks) = (new double[reader.Chains], new float[reader.Chains]);
        long samples = 0, notNumbers = 0;
        foreach (SampleRun run in recording.Runs)
        {
            for (long index = run.Index; reader.Read(index, run.End - index) is { IsEmpty: false } block;)
            {
                for (int i = 0, chain = 0; i < block.Length; i += 2, chain = chain + 1 < peaks.Length ? chain + 1 : 0)
                {
                    double power = ((double)block[i] * block[i]) + ((double)block[i + 1] * block[i + 1]);
                    if (!double.IsFinite(power))
                    {
                        notNumbers++;
                        continue;
                    }

                    energies[chain] += power;
                    peaks[chain] = Math.Max(peaks[chain], Math.Max(Math.Abs(block[i]), Math.Abs(block[i + 1])));
                }

                int count = block.Length / (2 * reader.Chains);
                (index, samples) = (index + count, samples + count);
            }
        }

        string[] odd = notNumbers == 0 ? [] : [$"{recording.Name}: {notNumbers} of its samples are NaN or infinite"];
        return new Levels(samples, energies, peaks, [.. reader.Damage, .. odd]);
    }

    private static IEnumerable<string> OtherDamage(IqRecording recording)
    {
        if (recording.Gaps.Any())
        {
            string places = Spelling.List([.. recording.Gaps.Select(gap => $"{gap.Count} at {gap.Index}")]);
            yield return $"{recording.Name}: samples were lost: {places}";
        }

        if (recording is { Sha512: { } hash, Data: { } data }
            && !hash.Equals(HashOf(data), StringComparison.OrdinalIgnoreCase))
        {
            yield return $"{data.Name}: its SHA-512 is not the one in its description";
        }
    }

    private static string HashOf(StoredFile data)
    {
        using ForwardReader reader = data.Open();
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA512);
        byte[] block = new byte[64 << 10];
        for (long position = 0; reader.ReadAt(position, block) is > 0 and int count; position += count)
        {
            hash.AppendData(block, 0, count);
        }

        return Convert.ToHexString(hash.GetHashAndReset());
    }

    private sealed record Levels(long Samples, double[] Energies, float[] Peaks, string[] Damage);
}
