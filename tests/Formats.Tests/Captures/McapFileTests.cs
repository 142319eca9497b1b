using Google.Protobuf;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Captures;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Formats.Tests.Captures;

public sealed class McapFileTests : IDisposable
{
    private const int Requests = 24;

    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [PeerFact(PeerScripts.Mcap)]
    public async Task Capture_IsReadByMcapCoreThroughItsIndex()
    {
        RunRequest[] requests = [.. Enumerable.Range(0, Requests).Select(Request)];
        var response = new RunResponse { Plan = new Plan { PlanId = 1 } };
        await using (var recorder = new CaptureRecorder(() => File.Create(_folder["a.mcap"]), TimeProvider.System))
        {
            recorder.Record(response);
            Array.ForEach(requests, recorder.Record);
        }

        string[] all = await ReadAsync(), backwards = await ReadAsync("/requests");

        string[] expected = [.. requests.Select(request => Line("/requests", request))];
        Assert.Matches($"^{Requests + 1} messages in [0-9]+ chunks$", all[0]);
        Assert.Equal([Line("/responses", response), .. expected], all[1..]);
        Assert.Equal(expected.Reverse(), backwards[1..]);

        static string Line(string topic, IMessage message) =>
            $"{topic} {message.Descriptor.FullName} {Convert.ToHexStringLower(message.ToByteArray())}";
    }

    [Fact]
    public void Inspect_WholeCapture_TellsItsChannelsAndFrames() => Assert.Matches(
        "(?s)MCAP, xlirsrx.capture.v1.*/requests, xlirsrx.v1.RunRequest.*frames: +6, numbered 0 to 5.*damage: +none",
        Replays.Inspect(new(Replays.Capture)));

    [Fact]
    public void Inspect_CutAnywhere_SaysWhereItBrokeOrThatNothingIsThere()
    {
        byte[] whole = File.ReadAllBytes(Replays.Capture);

        // Every byte of the header and the footer, and a stride that meets every kind of record between them.
        bool IsTried(int length) => length < 99 || length % 97 == 0 || length > whole.Length - 99;
        foreach (int length in Enumerable.Range(0, whole.Length).Where(IsTried))
        {
            File.WriteAllBytes(_folder["cut.mcap"], whole[..length]);
            try
            {
                Assert.Matches($"damage: .*ends at byte {length}\\b", Replays.Inspect(new(_folder["cut.mcap"])));
            }
            catch (InputException fault) when (length < 99)
            {
                Assert.Contains("cut.mcap", fault.Message);
            }
            catch (InputException fault) when (length < whole.Length - 99)
            {
                Assert.Matches($"cut.mcap': it holds no message that can be read.*at byte {length}$", fault.Message);
            }
        }
    }

    /// <summary>Together they fill more than one chunk.</summary>
    private static RunRequest Request(int frame) => new()
    {
        Pilots = new() { Pilots = { new Pilot { Frame = (ulong)frame, Samples = { Counted.Cf32(frame, 8192) } } } },
    };

    private async Task<string[]> ReadAsync(params string[] topic) =>
        (await PeerScripts.RunAsync("read_capture.cjs", _folder.Path, ["a.mcap", .. topic])).TrimEnd().Split('\n');
}
