using System.Numerics;
using System.Runtime.InteropServices;
using XlIrsRx.Contract;
using XlIrsRx.Pipeline;
using XlIrsRx.Replay;
using XlIrsRx.Replay.Inputs;
using XlIrsRx.V1;

namespace XlIrsRx.Formats.Tests.Iq;

public sealed class IqReplayTests : IqTestBase
{
    private const string Rate = "'sample_rate': 20e6";

    private static readonly RecordedBench Steady = new();

    private readonly List<string> _warnings = [];

    [Fact]
    public async Task Replay_SigmfOnASharedClock_LocksOnTheUser()
    {
        Steady.Describe(Folder);
        string meta = WritePair("a", AsShorts(Steady.Channels[0]), Rate);

        List<V1.FrameReport> reports = await ReplayAsync(Options(meta, Folder["a.sigmf-data"]));

        AssertLocked(reports);
        Assert.All(reports, report => Assert.Equal(V1.FrameOutcome.Complete, report.Outcome));
        Assert.Empty(_warnings);
    }

    [Fact]
    public async Task Replay_UhdFilesWithWanderingPhase_LocksOnlyByTheReferenceChain()
    {
        var bench = new RecordedBench(wander: 0.7);
        bench.Describe(Folder);
        File.WriteAllBytes(Folder["a_ch0.dat"], AsShorts(bench.Channels[1]));
        File.WriteAllBytes(Folder["a_ch1.dat"], AsShorts(bench.Channels[0]));

        AssertLocked(await ReplayAsync(Options(Folder["a_ch0.dat"], Folder["a_ch1.dat"]) with { ReferenceChain = 0 }));
        Assert.Empty(_warnings);
        Assert.NotEqual(V1.LockState.Locked, (await ReplayAsync(Options(Folder["a_ch1.dat"])))[^1].Estimates[0].State);
    }

    [Fact]
    public async Task Replay_WithAReferencePatternBetweenThePilots_LocksOnTheOthers()
    {
        var bench = new RecordedBench(wander: 0.05, alternate: true);
        bench.Describe(Folder);
        InputOptions options =
            Options(WritePair("a", AsShorts(bench.Channels[0]), Rate)) with { ReferencePattern = true };

        AssertLocked(await ReplayAsync(options));
        Assert.Contains("pilots: 64\n", Inspect(options));
    }

    [Fact]
    public async Task Replay_RealSamplesOfAOneSidedComb_Locks()
    {
        var bench = new RecordedBench(lowestSubcarrier: 35);
        bench.Describe(Folder);
        byte[] data = MemoryMarshal.AsBytes(bench.Channels[0].Select(sample => sample.Real).ToArray()).ToArray();

        AssertLocked(await ReplayAsync(Options(WritePair("a", data, Rate, datatype: "rf64_le"))));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1 / 16.0)]
    public async Task Replay_ClippedSamples_LeavesThosePilotsOutAndSaysSo(double limit)
    {
        // The strongest patterns reach the limit, which is that of 16 bits or of a 12-bit converter.
        double Clip(double part) => limit * Math.Clamp(5.5 * part, -1, 2047 / 2048.0);
        Steady.Describe(Folder);
        byte[] data = AsShorts([.. Steady.Channels[0].Select(x => new Complex(Clip(x.Real), Clip(x.Imaginary)))]);

        AssertLocked(await ReplayAsync(Options(WritePair("a", data, Rate))));
        Assert.EndsWith("their samples are clipped; record with less gain", Assert.Single(_warnings));
    }

    [Theory]
    [InlineData("a.wav", null)]
    [InlineData("a.dat", "short")]
    public async Task Replay_Wav_LocksOnTheUser(string name, string? sampleType)
    {
        Steady.Describe(Folder);
        File.WriteAllBytes(Folder[name], WavFileTests.Wav(AsShorts(Steady.Channels[0])));
        InputOptions options = Options(Folder[name]);

        AssertLocked(await ReplayAsync(options with { SampleType = sampleType }));
        Assert.Empty(_warnings);
        Assert.Contains("its WAV header says ci16_le", await RefusalAsync(options with { SampleType = "float" }));
    }

    [Fact]
    public void Replay_OntoTheDatasetOfItsDescription_IsRefused()
    {
        File.WriteAllBytes(Folder["samples"], Ramp(0, 100));
        InputOptions options = Options(WritePair("a", [], "'dataset': \"samples\""));

        var fault = Assert.Throws<InputException>(
            () => new OutputOptions(Folder["samples"]).Check(InputKind.Open(options).IndirectPaths));

        Assert.EndsWith("the replay reads it", fault.Message);
    }

    [Fact]
    public async Task Replay_AfterOverflows_LosesOnlyThePilotsThatTheyTouchAndKeepsTheTimes()
    {
        // Two pilots of frame 1 go, and then all of frame 2. The radio has counted since long before.
        const long Origin = 3_000_000_000_000;
        int[] cuts = [RecordedBench.StartOf(1, 5) + 333, RecordedBench.StartOf(1, 6) + 50];
        int[] frame = [RecordedBench.StartOf(2, 0) - 7, RecordedBench.StartOf(3, 0) - 20];
        Complex[] all = Steady.Channels[0];
        Steady.Describe(Folder, Origin);
        string path = WritePair(
            "a",
            AsShorts([.. all[..cuts[0]], .. all[cuts[1]..frame[0]], .. all[frame[1]..]]),
            Rate,
            $"{{'sample_start': 0, 'global_index': {Origin}}},"
                + $"{{'sample_start': {cuts[0]}, 'global_index': {Origin + cuts[1]}}},"
                + $"{{'sample_start': {cuts[0] + frame[0] - cuts[1]}, 'global_index': {Origin + frame[1]}}}");

        List<V1.FrameReport> reports = await ReplayAsync(Options(path));

        AssertLocked(reports);
        Assert.Equal(
            [(0ul, V1.FrameOutcome.Complete), (1ul, V1.FrameOutcome.Partial), (3ul, V1.FrameOutcome.Complete)],
            reports.Select(report => (report.Frame, report.Outcome)));
        Assert.Equal(3 * 3.3e-3, reports[^1].TimeS - reports[0].TimeS, tolerance: 4e-6);
        Assert.StartsWith(
            $"{path}: 35 of 132 pilots are left out, first pilot 5 of frame 1 at sample {Origin + cuts[0] - 333}: "
                + "their samples were lost",
            Assert.Single(_warnings));
    }

    [Fact]
    public void Read_PilotsCloserThanTheLinkSays_GivesTheLastNoLongerThanTheOneBefore()
    {
        Steady.Describe(Folder);
        string slow = File.ReadAllText(Folder["link.json"]).Replace("3.3e-3", "2").Replace("1e-4", "0.02");
        File.WriteAllText(Folder["link.json"], slow);

        Assert.EndsWith(
            "pilots: 132\ndamage: none\n", Inspect(Options(WritePair("a", AsShorts(Steady.Channels[0]), Rate))));
    }

    [Fact]
    public void Read_ARecordingAHundredTimesLonger_AllocatesNoMore()
    {
        long Allocated(int times)
        {
            byte[] data = AsShorts(Steady.Channels[0]);
            Steady.Describe(Folder, origin: (times - 1L) * Steady.Channels[0].Length);
            string path = WritePair("a", [], Rate);
            using (FileStream file = File.OpenWrite(Folder["a.sigmf-data"]))
            {
                file.Position = (times - 1L) * data.Length;
                file.Write(data);
            }

            long before = GC.GetAllocatedBytesForCurrentThread();
            Assert.Contains("pilots: 132\n", Inspect(Options(path)));
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.InRange(-Allocated(1) + Allocated(100), long.MinValue, 1 << 20);
    }

    [Fact]
    public void Read_WithDoubtsAboutTheRecording_WarnsAndGoesOn()
    {
        Steady.Describe(Folder);
        File.WriteAllBytes(Folder["a.dat"], MemoryMarshal.AsBytes<Complex>(Steady.Channels[0]));
        string path = WritePair("a", AsShorts(Steady.Channels[0]), "", "{'sample_start': 0, 'frequency': 2.4e9}");

        Assert.EndsWith(
            "pilots: 132\nwarning: a.sigmf-meta: it has no core:sample_rate, so the link's is assumed\nwarning: "
                + "a.sigmf-meta: it was recorded at 2400000000 Hz, but carrier.center_hz is 5500000000\ndamage: none\n",
            Inspect(Options(path)));
        Assert.Contains(
            "pilots: 132\nwarning: a.dat: without --sample-format, it is read as what it looks like: cf64_le\n",
            Inspect(Options(Folder["a.dat"])));
    }

    [Theory]
    [InlineData("'sample_rate': 30.72e6", "ci16_le", "the sample rate must be the link's 20000000 Hz")]
    [InlineData("'num_channels': 2", "ci16_le", "the number of chains must be 1 (base_station.rf_chains), but is 2")]
    [InlineData("", "ri16_le", "its samples are real (ri16_le)")]
    [InlineData("", "ci16_be", "132 of 132 pilots are left out, first pilot 0 of frame 0 at sample 137: the link's")]
    [InlineData("'offset': 5e6", "ci16_le", "outside the recording, which has samples 5000000 to 5264136")]
    [InlineData("'dataset': \"gone\", 'metadata_only': true", "ci16_le", "it is metadata only")]
    public async Task Replay_ARecordingThatDoesNotSuitTheLink_SaysWhy(string global, string datatype, string complaint)
    {
        Steady.Describe(Folder);
        string path = WritePair("a", AsShorts(Steady.Channels[0]), global, "", datatype);

        string message = await RefusalAsync(Options(path));

        Assert.StartsWith($"{path}: ", message);
        Assert.Contains(complaint, message);
    }

    [Fact]
    public async Task Replay_WithOptionsThatDoNotFit_NamesThem()
    {
        Steady.Describe(Folder);
        File.WriteAllBytes(Folder["a.dat"], AsShorts(Steady.Channels[0]));
        InputOptions raw = Options(Folder["a.dat"]);

        Assert.Contains("give --beams FILE with start_sample", await RefusalAsync(raw with { BeamsPath = null }));
        Assert.Contains("--sample-format must be short, float", await RefusalAsync(raw with { SampleType = "int" }));
        Assert.Contains("--dwell must be from 8E-06 s", await RefusalAsync(raw with { DwellSeconds = 1e-6 }));
        Assert.Contains(
            "gives pilot 0 of frame 0 2000 samples; expected at least 4000, which is --dwell",
            await RefusalAsync(raw with { DwellSeconds = 2e-4 }));
        Assert.Contains("and the reference chain), but is 1", await RefusalAsync(raw with { ReferenceChain = 1 }));
        Assert.Contains("exclude", await RefusalAsync(raw with { ReferenceChain = 1, ReferencePattern = true }));
        Assert.Contains("is not that of", await RefusalAsync(raw with { ReferencePattern = true }));
        Assert.Contains("is given twice", await RefusalAsync(Options(Folder["a.dat"], Folder["./a.dat"])));
        File.WriteAllBytes(Folder["a.dat"], []);
        Assert.EndsWith("a.dat: it holds no samples", await RefusalAsync(raw));
    }

    private static byte[] AsShorts(Complex[] samples) => MemoryMarshal.AsBytes(Array.ConvertAll(
        MemoryMarshal.Cast<Complex, double>(samples).ToArray(), part => (short)(part * 32768))).ToArray();

    private static void AssertLocked(List<V1.FrameReport> reports)
    {
        Estimate estimate = reports[^1].Estimates[0];
        V1.Bearing source = estimate.Paths.Where(path => !path.Direct)
            .MaxBy(path => Complex.Abs(new(path.Gain.Re, path.Gain.Im)))!.Source;

        // The beam is about 0.1 wide.
        Assert.Equal(V1.LockState.Locked, estimate.State);
        Assert.Equal(RecordedBench.U, source.U, tolerance: 0.005);
        Assert.Equal(RecordedBench.V, source.V, tolerance: 0.005);
    }

    private InputOptions Options(params string[] paths) =>
        new(paths) { LinkPath = Folder["link.json"], BeamsPath = Folder["beams.npz"] };

    private async Task<List<V1.FrameReport>> ReplayAsync(InputOptions options)
    {
        List<V1.FrameReport> reports = [];
        using var receiver = new Receiver(new ReceiverOptions(), TimeProvider.System, workers: 1);
        await new Replayer(receiver, reports.Add, notice => _warnings.Add(notice.Message))
            .RunAsync(InputKind.Open(options).Read(_warnings.Add));
        return reports;
    }

    private async Task<string> RefusalAsync(InputOptions options) =>
        (await Assert.ThrowsAsync<InputException>(() => ReplayAsync(options))).Message;
}
