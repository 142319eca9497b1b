using System.Globalization;
using System.Numerics;
using XlIrsRx.Formats.Arrays;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests;

/// <summary>Runs the scripts in Peers.</summary>
internal static class PeerScripts
{
    public const string Python = "python:numpy,scipy,h5py", Octave = "octave-cli", Mcap = "node:@mcap/core";

    public static Task<string> RunAsync(string script, string folder, params string[] arguments) =>
        Peer.Named(Path.GetExtension(script) switch { ".py" => Python, ".m" => Octave, _ => Mcap })
            .RunAsync([Path.Combine(AppContext.BaseDirectory, "Peers", script), .. arguments], folder);

    /// <summary>Asserts that a peer finds in a file the same arrays as we do: names, shapes and values.</summary>
    public static async Task AssertReadsAlikeAsync(string script, string path)
    {
        string printed = await RunAsync(script, Path.GetDirectoryName(path)!, path);
        Dictionary<string, string[]> theirs = printed.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.Split('|'))
            .ToDictionary(parts => parts[0]);
        using var ours = ArrayFile.Open(path);
        Assert.Equal(ours.Arrays.Select(array => array.Name).Order(), theirs.Keys.Order());
        foreach (StoredArray array in ours.Arrays)
        {
            string[] parts = theirs[array.Name];
            if (array.Type?.Kind == NumberKind.Text)
            {
                Assert.Equal(("text", ArrayReader.ReadText(array)), (parts[1], parts[2]));
                continue;
            }

            // MATLAB drops the last axes if they have a length of 1.
            long[] shape = Trimmed(Numbers(parts[1]).Select(length => (long)length));
            Assert.True(array.Count == 0 ? shape.Contains(0) : shape.SequenceEqual(Trimmed(array.Shape)), parts[0]);
            Assert.Equal(
                new ArrayReader(array, rows: 1).Row(0).ToArray(),
                Numbers(parts[2]).Chunk(2).Select(pair => new Complex(pair[0], pair[1])));
        }
    }

    private static long[] Trimmed(IEnumerable<long> shape) => [.. shape.Reverse().SkipWhile(length => length == 1)];

    private static IEnumerable<double> Numbers(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        .Select(number => double.Parse(number, CultureInfo.InvariantCulture));
}
