using CsCheck;
using XlIrsRx.Fuzz;

namespace XlIrsRx.Formats.Tests.Properties;

/// <summary>Whatever it is given, a reader reads it or refuses it in words, and in little memory.</summary>
public sealed class DamagedInputTests
{
    private static readonly string FindingsFolder = Path.Combine(AppContext.BaseDirectory, "Properties", "Findings");

    public static TheoryData<string> ReaderNames => new(Readers.All.Keys);

    /// <summary>Files that lie about a size, and those on which a reader has once failed.</summary>
    public static TheoryData<string> Findings => new(
        Directory.GetFiles(FindingsFolder, "*", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(FindingsFolder, path)));

    [Theory]
    [MemberData(nameof(ReaderNames))]
    public void ASample_IsRead_AndOnceMutatedIsReadOrRefused(string reader)
    {
        using var trial = new ReaderTrial(reader);
        byte[][] samples = [.. ReaderTrial.SamplesOf(reader).Select(File.ReadAllBytes)];
        Assert.All(samples, sample => Assert.Null(trial.Read(sample)));

        Gen.Select(Gen.Int[0, samples.Length - 1], Mutation.Any.Array[1, 3]).ForAll(400, damage =>
            AssertSurvives(trial, damage.Item2.Aggregate(samples[damage.Item1], (bytes, each) => each.ApplyTo(bytes))));
    }

    [Theory]
    [MemberData(nameof(Findings))]
    public void AFinding_IsReadOrRefused(string finding)
    {
        using var trial = new ReaderTrial(Path.GetDirectoryName(finding)!);

        AssertSurvives(trial, File.ReadAllBytes(Path.Combine(FindingsFolder, finding)));
    }

    /// <summary>Any field of a header may be a size, and only the library knows which are.</summary>
    [Fact]
    public void AMat73Sample_WithAnyByteMadeTheTopOfALargeSize_IsReadOrRefused()
    {
        using var trial = new ReaderTrial("mat73");
        foreach (byte[] sample in ReaderTrial.SamplesOf("mat73").Select(File.ReadAllBytes))
        {
            // The upper bytes of a true size are zeros, not far behind a byte that is not.
            foreach (int at in Enumerable.Range(512, sample.Length - 512)
                .Where(at => sample[at] == 0 && sample.AsSpan((at - 3)..at).ContainsAnyExcept((byte)0)))
            {
                AssertSurvives(trial, [.. sample[..at], 0x40, .. sample[(at + 1)..]]);
            }
        }
    }

    private static void AssertSurvives(ReaderTrial trial, byte[] input) => Assert.NotEqual("", trial.Read(input));
}
