using System.Runtime.InteropServices;
using XlIrsRx.Formats.Iq;
using XlIrsRx.Replay;
using XlIrsRx.Replay.Inputs;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Iq;

/// <summary>Writes SigMF by hand into a folder of the test's own, and reads it back.</summary>
public abstract class IqTestBase : IDisposable
{
    private protected TemporaryFolder Folder { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Returns ci16_le samples whose I counts up from <paramref name="first"/>, and whose Q is -1.</summary>
    private protected static byte[] Ramp(int first, int count) => MemoryMarshal
        .AsBytes(Enumerable.Range(first, count).SelectMany(i => new[] { (short)i, (short)-1 }).ToArray()).ToArray();

    /// <summary>Returns each chain's I in steps of ci16, for as far as the stream goes on without a gap.</summary>
    private protected static int[] ReadSteps(IReadOnlyList<IqRecording> recordings, long index, int count) =>
        [.. Read(recordings, index, count).Where((_, i) => i % 2 == 0).Select(value => (int)(value * 32768))];

    private protected static List<float> Read(IReadOnlyList<IqRecording> recordings, long index, int count)
    {
        using var reader = new IqReader(recordings);
        List<float> all = [];
        for (int done = 0; reader.Read(index + done, count - done) is { IsEmpty: false } block;)
        {
            all.AddRange(block);
            done = all.Count / (2 * reader.Chains);
        }

        return all;
    }

    /// <summary>Returns what <c>inspect</c> prints, with single spaces and without the folder's path.</summary>
    private protected string Inspect(InputOptions options)
    {
        using var output = new StringWriter { NewLine = "\n" };
        Inspection.Run(options, output);
        string text = output.ToString().Replace(Folder.Path + Path.DirectorySeparatorChar, "");
        return string.Join(' ', text.Split(' ', StringSplitOptions.RemoveEmptyEntries));
    }

    /// <summary>Writes a pair and returns its description's path. In the fields, 'x': stands for "core:x":.</summary>
    private protected string WritePair(
        string name, byte[] data, string global = "", string captures = "", string datatype = "ci16_le")
    {
        static string Spelt(string fields) =>
            System.Text.RegularExpressions.Regex.Replace(fields, @"'(\w+)':", "\"core:$1\":");
        File.WriteAllBytes(Folder[name + ".sigmf-data"], data);
        File.WriteAllText(Folder[name + ".sigmf-meta"], $$"""
            {
              "global": { "core:datatype": "{{datatype}}", "core:version": "1.2.5", {{Spelt(global)}} },
              "captures": [{{Spelt(captures)}}],
              "annotations": []
            }
            """);
        return Folder[name + ".sigmf-meta"];
    }
}
