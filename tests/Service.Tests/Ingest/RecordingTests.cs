using Google.Protobuf;
using Grpc.Core;
using XlIrsRx.Contract.Client;
using XlIrsRx.Formats.Captures;
using XlIrsRx.Ingest;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class RecordingTests : ServerTestBase
{
    private readonly TemporaryFolder _root = new();

    private string Folder => _root["captures"];

    private protected override ServerOptions Options => base.Options with { Captures = new(Folder, Clock) };

    public override void Dispose()
    {
        _root.Dispose();
        base.Dispose();
    }

    [Fact]
    public async Task Run_OnceItHasEnded_IsWholeInItsCapture()
    {
        var link = new RunRequest { Link = SmallLink.Config("bench") };
        var pilots = new RunRequest { Pilots = SmallLink.Frames(0, 3) };
        using ReceiverCall call = await ReceiverCall.OpenAsync(Server.Address, link.Link, Timeout);
        RunResponse? firstPlan = await call.ReadAsync();
        await call.SendAsync(pilots);
        await call.CloseAsync();

        (List<RunResponse> responses, _) = await DrainAsync(call);

        Assert.Equal(6, responses.Count);
        Assert.Equal([link, firstPlan!, pilots, .. responses], ReadCapture());
    }

    [Fact]
    public async Task Run_WhoseRadioHangsUp_StillGetsItsCaptureClosed()
    {
        using (ReceiverCall call = await OpenAsync(SmallLink.Config()))
        {
            await AssertAnswersAsync(call, 0);
        }

        await StopServerAsync();

        Assert.Equal(5, ReadCapture().Count);
    }

    [Fact]
    public async Task Run_ThatCannotBeRecorded_GoesOnAndSaysSo()
    {
        Directory.Delete(Folder);
        await File.WriteAllTextAsync(Folder, "in the way", Timeout);
        using ReceiverCall call = await OpenAsync(SmallLink.Config());
        await AssertAnswersAsync(call, 0);
        await call.CloseAsync();

        (List<RunResponse> responses, Status status) = await DrainAsync(call);

        Assert.Equal(("capture_failed", StatusCode.OK), (Assert.Single(responses).Notice.Code, status.StatusCode));
        Assert.True(Logged.TryDequeue(out _));
    }

    private List<IMessage> ReadCapture()
    {
        using FileStream file = File.OpenRead(Assert.Single(Directory.GetFiles(Folder)));
        return [.. CaptureReader.Read(file, damage => Assert.Fail(damage.ToString()))];
    }
}
