using XlIrsRx.Contract;
using XlIrsRx.Formats.Iq;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Iq;

public sealed class UhdFileTests : IqTestBase
{
    // As UHD has them: its floats are the converter's integers over 32767.
    private const string Recorder = """
        import numpy
        for level in 3, 3000:
            counts = numpy.random.default_rng(1).normal(0, level, 4000).astype("<i2")
            counts[:2] = 16384, -32767
            counts.tofile(f"short{level}")
            (counts / 32767).astype("<f4").tofile(f"float{level}")
            (counts / 32767).astype("<f8").tofile(f"double{level}")
        """;

    [PeerFact("python:numpy")]
    public async Task Open_EachTypeFromNumPy_GuessesItAndReadsTheSamples()
    {
        await Peer.Named("python:numpy").RunAsync(["-c", Recorder], Folder.Path);

        foreach ((string type, double scale) in new[] { ("short", 32768.0), ("float", 32767), ("double", 32767) })
        {
            Assert.All([Folder[$"{type}3"], Folder[$"{type}3000"]], path =>
            {
                Assert.Equal(UhdFile.ParseType(type), UhdFile.GuessType(path));
                IqRecording recording = UhdFile.Open(path, UhdFile.GuessType(path));
                Assert.Equal(2000, recording.Samples);
                Assert.Equal([(float)(16384 / scale), (float)(-32767 / scale)], Read([recording], 0, 1));
            });
        }
    }

    [Fact]
    public void Inspect_FilesOfEitherNaming_TakesThemInTheOrderGivenAndTellsOfABrokenEnd()
    {
        File.WriteAllBytes(Folder["ch1_a.out"], [.. Ramp(0, 3), 0]);
        File.WriteAllBytes(Folder["a_ch0.dat"], Ramp(0, 5));

        Assert.Matches(
            "(?s)kind: raw IQ\nrecording: ch1_a.out\n.*samples: 3\n.*damage: ch1_a.out: it ends within a sample, "
                + "after 1 of 4 bytes\nrecording: a_ch0.dat\n.*samples: 5\n",
            Inspect(new(Folder["ch1_a.out"], Folder["a_ch0.dat"]) { SampleType = "short" }));
        Assert.EndsWith(
            "needs --sample-format", Assert.Throws<InputException>(() => Inspect(new(Folder["ch1_a.out"]))).Message);
    }
}
