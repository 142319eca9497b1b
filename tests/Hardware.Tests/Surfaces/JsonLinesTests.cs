using System.Net;
using System.Net.Sockets;
using XlIrsRx.Hardware.Surfaces;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Hardware.Tests.Surfaces;

public sealed class JsonLinesTests : SurfaceTestBase
{
    [Fact]
    public async Task Apply_ToAFile_AddsALineWithTheArraysBeamsToo()
    {
        await File.WriteAllTextAsync(Folder["beams.jsonl"], "kept\n");
        LinkConfig link = OneBitLink(3, 2);
        (link.BaseStation.Array.Antennas, link.BaseStation.RfChains, link.Users[0].Array.Antennas) = (2, 2, 3);
        SurfaceController controller = await OpenAsync(At($"jsonl:{Folder["beams.jsonl"]}"), link);
        var beams = new Beams
        {
            Surface = States(1, 0, 0, 0, 1, 1),
            Combiners = States(0, 64, 128, 192),
            Precoders = { States(1, 2, 255) },
        };

        await controller.ApplyAsync(beams, new BeamLabel(BeamUse.Pilot, 7, 2), Patience);

        Assert.Equal(
            "kept\n{\"id\":1,\"use\":\"pilot\",\"plan_id\":7,\"index\":2,\"surface\":[[1,0,0],[0,1,1]],"
                + "\"combiners\":[[0,64],[128,192]],\"precoders\":[[1,2,255]]}\n",
            await File.ReadAllTextAsync(Folder["beams.jsonl"]));
    }

    [Fact]
    public async Task Apply_Waiting_TakesOnlyAnAnswerWithItsOwnIdAndNoError()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        SurfaceController controller = await OpenAsync(At($"jsonl-tcp:{listener.LocalEndpoint}") with { Wait = true });
        using TcpClient script = await listener.AcceptTcpClientAsync(Patience);
        using var lines = new StreamReader(script.GetStream());
        using var answers = new StreamWriter(script.GetStream()) { AutoFlush = true };

        Task applying = ApplyAsync(controller, Only(1));
        Assert.StartsWith("{\"id\":1,", await lines.ReadLineAsync(Patience));
        await answers.WriteAsync("{\"id\"");
        LetTimeRunOut();
        Assert.Contains("no answer within 5 s", await NextWarningAsync());

        Assert.StartsWith("{\"id\":2,", await lines.ReadLineAsync(Patience));
        await answers.WriteAsync(": 1}\nok\n[2]\n{\"id\":1,\"id\":2}\n{\"id\": 2, \"error\": \"too hot\\u001b\"}\n");
        Assert.Contains("it answered \"too hot\\u001B\"", await NextWarningAsync());
        LetTimeRunOut();

        Assert.StartsWith("{\"id\":3,", await lines.ReadLineAsync(Patience));
        Assert.False(applying.IsCompleted);
        await answers.WriteAsync("{\"id\": 3, \"error\": null}\r\n");
        await applying;
    }

    [PeerFact("sh")]
    public async Task Apply_ToAProgram_WaitsForItsAnswers()
    {
        // A line is an answer to itself.
        SurfaceController controller = await OpenAsync(Script($"exec tee '{Folder["seen"]}'"), OneBitLink(2, 1));

        await ApplyAsync(controller, 0, 1);
        await ApplyAsync(controller, 1, 0);

        await UntilAsync(() => File.ReadAllLines(Folder["seen"]).Length == 2);
        Assert.Equal(
            "{\"id\":2,\"use\":\"reference\",\"plan_id\":0,\"index\":0,\"surface\":[[1,0]],"
                + "\"combiners\":[[0]],\"precoders\":[[0]]}",
            File.ReadAllLines(Folder["seen"])[1]);
    }

    [PeerTheory("sh")]
    [InlineData("read line", "it closed the connection")]
    [InlineData("read line; echo '{\"id\": 1, \"ok\": false}'", "it answered {\"id\":1,\"ok\":false}")]
    public async Task Apply_ToAProgramThatEndsOrDeclines_Fails(string script, string cause)
    {
        SurfaceController controller = await OpenAsync(Script(script) with { Tries = 1 });

        var failure = await Assert.ThrowsAsync<SurfaceException>(() => ApplyAsync(controller, Only(1)));

        Assert.Contains($"in 1 try: {cause}. Each line needs", failure.Message);
    }

    [Fact]
    public async Task Open_AProgramThatIsNotThere_SaysSo()
    {
        var failure = await Assert.ThrowsAsync<SurfaceException>(() => OpenAsync(At($"jsonl-program:{Folder["a b"]}")));

        Assert.Contains("it must be an executable file, without arguments", failure.Message);
    }

    [PeerFact("mkfifo")]
    public async Task Apply_ToANamedPipe_DeliversLinesAndFailsOnceItsReaderHasGone()
    {
        await Peer.Named("mkfifo").RunAsync([Folder["pipe"]]);
        Task<SurfaceController> opening = OpenAsync(At($"jsonl:{Folder["pipe"]}"));
        FileStream pipe = File.Open(Folder["pipe"], FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        using (var reader = new StreamReader(pipe))
        {
            await ApplyAsync(await opening, Only(1));
            Assert.StartsWith("{\"id\":1,", await reader.ReadLineAsync(Patience));
        }

        // A program that another test is starting holds a copy of the reader for a moment.
        Task applying = Task.CompletedTask, warned = NextWarningAsync();
        while (!warned.IsCompleted)
        {
            await applying;
            applying = ApplyAsync(await opening, Only(2));
            await Task.WhenAny(applying, warned);
        }

        Assert.Contains("in 3 tries", await FailureAsync(applying));
    }

    private SurfaceSettings Script(string body)
    {
        File.WriteAllText(Folder["my script"], $"#!/bin/sh\n{body}\n");
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(Folder["my script"], UnixFileMode.UserRead | UnixFileMode.UserExecute);
        }

        return At($"jsonl-program:{Folder["my script"]}") with { Wait = true };
    }
}
