using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using XlIrsRx.Contract;
using XlIrsRx.Core;

namespace XlIrsRx.Formats.Iq;

/// <summary>Writes a short SigMF recording of one channel, such as a waveform to transmit.</summary>
internal sealed record SigmfWriter(SampleFormat Format, double SampleRateHz, double CenterHz, string Description)
{
    private const string RecorderKey = "core:recorder", Recorder = "xlirsrx";

    private static readonly JsonSerializerOptions Layout = new() { WriteIndented = true, NewLine = "\n" };

    /// <summary>Writes NAME.sigmf-data and NAME.sigmf-meta. Our older ones stay until both are whole.</summary>
    /// <param name="path">NAME, or either file's path.</param>
    /// <param name="samples">I, Q, I, Q and so on. As ci16, 1 is 32768 and what lies beyond is clipped.</param>
    /// <exception cref="InputException">The files cannot be written, or are somebody's recording.</exception>
    public SigmfPair Write(string path, ReadOnlySpan<float> samples)
    {
        var pair = SigmfPair.Of(path);
        if (Path.GetFileName(pair.Name) == "")
        {
            throw new InputException($"cannot write '{path}': it is a folder, and a recording needs a name");
        }

        if ((File.Exists(pair.Meta) || File.Exists(pair.Data)) && !IsOurs(pair))
        {
            throw new InputException(
                $"cannot write '{pair.Name}': a recording has that name, and those are never overwritten");
        }

        byte[] data = Encode(samples);
        using DraftFile dataFile = new(pair.Data), metaFile = new(pair.Meta);
        dataFile.Content.Write(data);
        metaFile.Content.Write(Describe(data));
        metaFile.Content.Flush();
        dataFile.Commit();
        metaFile.Commit();
        return pair;
    }

    private static bool IsOurs(SigmfPair pair)
    {
        try
        {
            return File.Exists(pair.Meta)
                && JsonNode.Parse(UserFile.Peek(pair.Meta))?["global"]?[RecorderKey]?.ToString() == Recorder;
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException or ArgumentException)
        {
            return false;
        }
    }

    private byte[] Encode(ReadOnlySpan<float> samples)
    {
        int width = Format == SampleFormat.ComplexInt16 ? sizeof(short) : sizeof(float);
        byte[] data = new byte[samples.Length * width];
        for (int i = 0; i < samples.Length; i++)
        {
            Span<byte> destination = data.AsSpan(i * width);
            if (Format == SampleFormat.ComplexInt16)
            {
                BinaryPrimitives.WriteInt16LittleEndian(
                    destination, short.CreateSaturating(MathF.Round(samples[i] * 32768)));
            }
            else
            {
                BinaryPrimitives.WriteSingleLittleEndian(destination, samples[i]);
            }
        }

        return data;
    }

    private byte[] Describe(byte[] data)
    {
        var meta = new JsonObject
        {
            ["global"] = new JsonObject
            {
                ["core:datatype"] = Format == SampleFormat.ComplexInt16 ? "ci16_le" : "cf32_le",
                ["core:version"] = "1.2.5",
                ["core:sample_rate"] = SampleRateHz,
                ["core:description"] = Description,
                [RecorderKey] = Recorder,
                ["core:sha512"] = Convert.ToHexStringLower(SHA512.HashData(data)),
            },
            ["captures"] = new JsonArray(new JsonObject { ["core:sample_start"] = 0, ["core:frequency"] = CenterHz }),
            ["annotations"] = new JsonArray(),
        };
        return [.. JsonSerializer.SerializeToUtf8Bytes(meta, Layout), (byte)'\n'];
    }
}
