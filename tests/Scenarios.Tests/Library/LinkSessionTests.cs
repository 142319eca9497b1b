using System.Numerics;
using Google.Protobuf;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Scenarios.Tests.Library;

public sealed class LinkSessionTests
{
    private static readonly Link Paper = Link.FromConfig(SceneLinks.Paper());

    private static readonly Dictionary<string, Link> BadLinks = new()
    {
        ["carrier is missing"] = Paper with { Carrier = null! },
        ["carrier.center_hz must be"] = Paper with { Carrier = Paper.Carrier with { CenterHz = double.NaN } },
        ["surface.rows cannot be negative"] = Paper with { Surface = Paper.Surface with { Rows = -1 } },
        ["timing.tracking_pilots must be"] = Paper with { Timing = Paper.Timing with { TrackingPilots = 21 } },
        ["timing.deadline_s must be"] = Paper with { Timing = Paper.Timing with { DeadlineSeconds = 0 } },
        ["users[0] is missing"] = Paper with { Users = [null!] },
        ["users[1].pilot_subcarriers must be its own"] = Paper with { Users = [Paper.Users[0], Paper.Users[0]] },
        ["the length of users[0].pilot_symbols"] = Paper with { Users = [Paper.Users[0] with { PilotSymbols = [1] }] },
        ["sample_format must be"] = Paper with { SampleFormat = (SampleFormat)7 },
        ["the search must fit in"] = Paper with
        {
            Surface = Paper.Surface with { Columns = 256, Rows = 256 },
            Propagation = Paper.Propagation with { MinRangeMetres = 0.01 },
        },
    };

    public static TheoryData<string> Refusals => new(BadLinks.Keys);

    public static TheoryData<string> Scenes => new(SimulatedRadio.SceneNames);

    [Theory]
    [InlineData("two-users", false)]
    [InlineData("lossy", false)]
    [InlineData("blocks", true)]
    public void Process_WithOurPartsGivenAsReplacements_AnswersExactlyAsWithout(string scene, bool isPaper)
    {
        ReceiverOptions plain = isPaper ? ReceiverOptions.Paper : new ReceiverOptions();
        var replaced = new ReceiverOptions
        {
            Tracker = isPaper ? Trackers.Paper() : Trackers.Default(),
            PilotDesigner = plain.PilotDesigner,
            DataBeamDesigner = plain.DataBeamDesigner,
        };

        (V1.Plan Plan, V1.FrameReport? Report)[] answers = Play(scene, plain, isPaper ? 3 : 20);

        Assert.NotEmpty(answers[^1].Plan.Data);
        Assert.Equal(answers, Play(scene, replaced, answers.Length));
    }

    [Fact]
    public async Task Process_OnALinkOfRealTime_AnswersAsTheServersWorkersDoInLockStep()
    {
        var radio = new SimulatedRadio("two-users");
        using var session = new LinkSession(radio.Link);
        using var receiver = new Receiver(new ReceiverOptions(), TimeProvider.System, workers: 2);
        List<V1.RunResponse> served = [], own = [new() { Plan = session.Plan }];
        using var adapter = new LinkAdapter(receiver, session.Link.ToConfig(), served.Add);

        for (int frame = 0; frame < 8; frame++)
        {
            V1.PilotBatch pilots = radio.Transmit(session.Plan);
            FrameResult result = session.Process(pilots);
            own.AddRange([new() { Plan = result.Plan }, new() { Report = result.Report }]);
            await adapter.HandleAsync(new V1.RunRequest { Pilots = pilots });
        }

        await adapter.CompleteAsync();
        served.ForEach(response => response.Report?.ProcessingS = 0);
        Assert.False(radio.Link.Timing.LockStep);
        Assert.Equal(served, own);
    }

    [Theory]
    [MemberData(nameof(Refusals))]
    public void Sessions_OfABadLinkBuiltInCode_AreRefusedInTheWiresWords(string start)
    {
        Link link = BadLinks[start];

        Assert.StartsWith(start, Assert.Throws<InputException>(() => new LinkSession(link)).Message);
        Assert.StartsWith(start, Assert.Throws<InputException>(() => new RealTimeSession(link, _ => { })).Message);
        Assert.StartsWith(start, Assert.Throws<InputException>(() => Trackers.Default()(link)).Message);
    }

    [Theory]
    [MemberData(nameof(Scenes))]
    public void Link_ThroughItsMessage_ComesBackTheSame(string scene)
    {
        Link link = NamedScene.Find(scene).Link().ToLink();

        Link copy = link.ToConfig().ToLink();

        Assert.Equal(link, copy with { Surface = link.Surface, Users = link.Users });
        Assert.Equal(link.Surface, copy.Surface with { States = link.Surface.States });
        Assert.Equal(link.Surface.States, copy.Surface.States);
        Assert.Equal(link.Users.Select(Scalars), copy.Users.Select(Scalars));
        Assert.Equal(link.Users.SelectMany(Pilots), copy.Users.SelectMany(Pilots));

        static (AntennaArray, double) Scalars(User user) => (user.Array, user.MaxSpeedMetresPerSecond);
        static IEnumerable<(int, Complex)> Pilots(User user) => user.PilotSubcarriers.Zip(user.PilotSymbols);
    }

    [Fact]
    public void Session_OfALinkWithItsOwnSymbolsAndATinySurface_KeepsThem()
    {
        V1.LinkConfig config = SceneLinks.Bench();
        (config.Surface.Columns, config.Surface.Rows, config.Surface.ColumnPitchM) = (2, 1, 1e-4);
        config.Propagation.ClearMinRangeM();
        Link link = Link.FromConfig(config);
        Complex[] symbols = [.. link.Users[0].PilotSubcarriers.Select(index => new Complex(index, -0.5))];

        using var session = new LinkSession(link with { Users = [link.Users[0] with { PilotSymbols = symbols }] });

        Assert.Equal(symbols, session.Link.Users[0].PilotSymbols);
        Assert.Equal(link.Propagation, session.Link.Propagation);
    }

    [Fact]
    public void Load_OfALinkAndOfSettings_GivesWhatTheFilesSay()
    {
        using var folder = new TemporaryFolder();
        File.WriteAllText(folder["link.json"], JsonFormatter.Default.Format(SceneLinks.OneBit()));
        File.WriteAllText(folder["settings.json"], """{ "version": 1, "tracker": { "max_paths": 2 } }""");
        var radio = new SimulatedRadio(link: Link.Load(folder["link.json"]));
        using var session = new LinkSession(radio.Link, ReceiverOptions.Load(folder["settings.json"]));

        session.Process(radio.Transmit(session.Plan));

        Assert.Equal((2, 2), (session.Link.Surface.States.Count, session.Estimates[0].Paths.Length));
        Assert.Contains("none.json", Assert.Throws<InputException>(() => Link.Load(folder["none.json"])).Message);
    }

    [Fact]
    public void Process_WithPilotsOfTheWrongShapeOrNaN_CostsNoticesAndGoesOn()
    {
        var radio = new SimulatedRadio();
        using var session = new LinkSession(radio.Link);
        V1.PilotBatch pilots = radio.Transmit(session.Plan);
        pilots.Pilots[0].Samples[0] = ByteString.CopyFrom(new byte[8]);
        pilots.Pilots[1].Samples[0] = ByteString.CopyFrom([.. pilots.Pilots[1].Samples[0].Select(_ => (byte)0xFF)]);
        pilots.Pilots[2].Index = 99;

        FrameResult result = session.Process(pilots);
        FrameResult again = session.Process(new V1.PilotBatch { Pilots = { pilots.Pilots[3] } });

        Assert.Equal(
            ["wrong_sample_size", "non_finite_samples", "bad_pilot_index"], result.Notices.Select(each => each.Code));
        Assert.Equal(V1.FrameOutcome.Partial, result.Report?.Outcome);
        Assert.Equal((null, "ended_frame"), (again.Report, Assert.Single(again.Notices).Code));
        Assert.Equal(V1.FrameOutcome.Complete, session.Process(radio.Transmit(again.Plan)).Report?.Outcome);
    }

    [Fact]
    public void Process_WithPilotsOfTwoFrames_TakesNoneOfThem()
    {
        var radio = new SimulatedRadio();
        using var session = new LinkSession(radio.Link);
        V1.PilotBatch first = radio.Transmit(session.Plan), second = radio.Transmit(session.Plan);

        var refusal = Assert.Throws<InputException>(
            () => session.Process(new V1.PilotBatch { Pilots = { first.Pilots, second.Pilots } }));

        Assert.EndsWith("has frames 0 and 1", refusal.Message);
        Assert.Empty(session.Process(first).Notices);
    }

    private static (V1.Plan Plan, V1.FrameReport? Report)[] Play(string scene, ReceiverOptions options, int frames)
    {
        var radio = new SimulatedRadio(scene);
        using var session = new LinkSession(radio.Link, options);
        return
        [
            .. Enumerable.Range(0, frames)
                .Select(_ => session.Process(radio.Transmit(session.Plan)))
                .Select(result => (result.Plan, result.Report)),
        ];
    }
}
