using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using XlIrsRx.Contract;
using XlIrsRx.Core;

namespace XlIrsRx.Captures.Iq;

/// <summary>Writes a short SigMF recording of one channel, such as a waveform to transmit.</summary>
internal sealed record SigmfWriter(SampleFormat Format, double SampleRateHz, double CenterHz, string Description)
{
    private static readonly JsonSerializerOptions Layout = new() { WriteIndented = true, NewLine = "\n" };

    /// <summary>Writes NAME.sigmf-data and NAME.sigmf-meta. Older ones stay until both are whole.</summary>
    /// <param name="path">NAME, or either file's path.</param>
    /// <param name="samples">I, Q, I, Q and so on. As ci16, 1 is 32768 and what lies beyond is clipped.</param>
    /// <exception cref="InputException">The files cannot be written.</exception>
    public SigmfPair Write(string path, ReadOnlySpan<float> samples)
    {
        var pair = SigmfPair.Of(path);
        byte[] data = Encode(samples);
        (string Path, byte[] Bytes)[] files = [(pair.Data, data), (pair.Meta, Describe(data))];
        if (Path.GetFileName(pair.Name) == "" || files.Any(file => Directory.Exists(file.Path)))
        {
            throw new InputException($"cannot write '{path}': it is a folder, and a recording needs a name");
        }

        string draft = $".{Path.GetRandomFileName()}";
        try
        {
            Array.ForEach(files, file => File.WriteAllBytes(file.Path + draft, file.Bytes));
            Array.ForEach(files, file => File.Move(file.Path + draft, file.Path, overwrite: true));
            return pair;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            foreach (string left in files.Select(file => file.Path + draft).Where(File.Exists))
            {
                File.Delete(left);
            }

            string cause = fault is DirectoryNotFoundException ? "there is no such folder" : fault.Message;
            throw new InputException($"cannot write '{pair.Data}': {cause.Replace(draft, "")}", fault);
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
                ["core:recorder"] = "xlirsrx",
                ["core:sha512"] = Convert.ToHexStringLower(SHA512.HashData(data)),
            },
            ["captures"] = new JsonArray(new JsonObject { ["core:sample_start"] = 0, ["core:frequency"] = CenterHz }),
            ["annotations"] = new JsonArray(),
        };
        return [.. JsonSerializer.SerializeToUtf8Bytes(meta, Layout), (byte)'\n'];
    }
}
