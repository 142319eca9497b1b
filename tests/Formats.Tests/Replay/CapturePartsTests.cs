using Google.Protobuf;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Formats.Captures;
using XlIrsRx.Ingest;
using XlIrsRx.Pipeline;
using XlIrsRx.Replay;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Replay;

public sealed class CapturePartsTests : IDisposable
{
    private const int Frames = 200, PartBytes = 200_000;

    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    // A radio that is always late keeps to the first plan, long after it has left the 64 newest.
    [Theory]
    [InlineData(0.3)]
    [InlineData(1)]
    public async Task EachPart_ReplaysAloneWithWholeFramesAndEveryPlan(double latePlanShare)
    {
        var captures = new CaptureFolder(_folder.Path, TimeProvider.System) { PartBytes = PartBytes };
        await using (var server = await ReceiverServer.StartAsync(new() { Captures = captures }))
        {
            Scene scene = NamedScene.Find(NamedScene.DefaultName).Build(seed: 1, LiveCall.Link());
            var faults = new Impairments { LatePlanShare = latePlanShare };
            using var radio = new RadioCall(scene with { Impairments = faults }, Frames);
            await radio.RunAsync(server.Address, CancellationToken.None);
        }

        FileInfo[] parts =
            [.. new DirectoryInfo(_folder.Path).GetFiles().OrderBy(part => part.Name, StringComparer.Ordinal)];
        List<V1.FrameReport> reports = [];
        using var receiver = new Receiver(new ReceiverOptions(), TimeProvider.System, workers: 1);
        foreach (FileInfo part in parts)
        {
            using FileStream file = part.OpenRead();
            string? settings = null;
            IEnumerable<IMessage> call =
                CaptureReader.Read(file, damage => Assert.Fail(damage.Cause), json => settings = json);
            await new Replayer(receiver, reports.Add, notice => Assert.Fail(notice.Message)).RunAsync(call);
            Assert.Equal(SettingsFile.Format(ReceiverSettings.Default), settings);
        }

        Assert.EndsWith(".part0003.mcap", parts[2].Name, StringComparison.Ordinal);
        Assert.All(parts[..^1], part => Assert.InRange(part.Length, PartBytes, 1.5 * PartBytes));
        Assert.Equal(Enumerable.Range(0, Frames), reports.Select(report => (int)report.Frame));
        Assert.All(reports, report => Assert.Equal(V1.FrameOutcome.Complete, report.Outcome));
    }
}
