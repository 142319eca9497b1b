using System.Text.Json;
using System.Text.Json.Nodes;
using XlIrsRx.Contract;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class SettingsFileTests
{
    [Fact]
    public void Read_Version1_GivesEveryValueThatItHolds()
    {
        ReceiverSettings settings = SettingsFile.Read(Data("settings-version-1.json"));

        Assert.Equal((Profile.Paper, true, 12), (settings.Profile, settings.RandomBeams, settings.Tracker.MaxPaths));
        Assert.Equal((20, 0.2), (settings.Paper.ModuleA.BatchSize, settings.Paper.ModuleB.FieldCoupling));
        Assert.Equal((false, 2), (settings.Paper.Tracking.TrackOffsets, settings.PaperBeams.Neighbours));
        Assert.Equal(settings, SettingsFile.Parse(SettingsFile.Format(settings)));
    }

    [Fact]
    public void Read_TheExample_ChangesOnlyWhatItNames()
    {
        ReceiverSettings usual = ReceiverSettings.Default;
        ReceiverSettings expected = usual with
        {
            Profile = Profile.Paper,
            Paper =
                usual.Paper with { AcquisitionFrames = 1, Tracking = usual.Paper.Tracking with { PhaseStep = 0.05 } },
        };

        Assert.Equal(expected, SettingsFile.Read(Data("example.json")));
    }

    [Fact]
    public void Parse_TheDefaults_FindsThemInRange()
    {
        string text = SettingsFile.Format(ReceiverSettings.Default);

        Assert.Equal(ReceiverSettings.Default, SettingsFile.Parse(text));
        Assert.Equal(1, (int)JsonNode.Parse(text)!["version"]!);
    }

    [Fact]
    public void Parse_PartOfAGroup_KeepsThatGroupsOwnDefaults()
    {
        ReceiverSettings settings =
            SettingsFile.Parse("""{"version": 1, "tracker": {"module_a": {"particles": 7}}}""");

        Assert.Equal(ReceiverSettings.Default.Tracker.ModuleA with { Particles = 7 }, settings.Tracker.ModuleA);
        Assert.NotEqual(settings.Paper.ModuleA.BatchSize, settings.Tracker.ModuleA.BatchSize);
    }

    [Fact]
    public void Parse_AnyNumberOutOfRange_IsRefused()
    {
        static IEnumerable<JsonNode> Leaves(JsonNode node) =>
            node is JsonObject group ? group.SelectMany(field => Leaves(field.Value!)) : [node];
        JsonNode file = JsonNode.Parse(SettingsFile.Format(ReceiverSettings.Default))!;
        JsonNode[] numbers = [.. Leaves(file).Where(leaf => leaf.GetValueKind() == JsonValueKind.Number)];

        Assert.NotEmpty(numbers);
        Assert.All(numbers, number =>
        {
            (JsonNode group, string key, string name) = (number.Parent!, number.GetPropertyName(), number.GetPath());
            group[key] = 1e300;
            var refusal = Assert.Throws<InputException>(() => SettingsFile.Parse(file.ToJsonString()));
            group[key] = number;
            Assert.StartsWith($"{name["$.".Length..]} must be ", refusal.Message, StringComparison.Ordinal);
        });
    }

    [Fact]
    public void Parse_AsPeopleType_IsUnderstood()
    {
        ReceiverSettings settings = SettingsFile.Parse("""
            /* ours */ {"version": "1", "profile": "Paper", "tracker": null,
              "paper": {"turboRounds": 2.0, "model_error": "1e-3"},}
            """);

        Assert.Equal(
            (Profile.Paper, 2, 1e-3), (settings.Profile, settings.Paper.TurboRounds, settings.Paper.ModelError));
    }

    [Theory]
    [InlineData("", "the settings file is empty")]
    [InlineData("[]", "a settings file must be an object")]
    [InlineData("{}", "version is missing")]
    [InlineData("""{"novel": 1, "version": 2}""", "it has format version 2, and this xlirsrx reads up to version 1")]
    [InlineData("""{"version": 1, "profile": 1}""", "profile must be default or paper")]
    [InlineData("""{"version": 1, "hooks": {}}""", "hooks is not a field")]
    [InlineData("""{"version": 1, "paper": 3}""", "paper must be an object")]
    [InlineData("""{"version": 1, "paper": {"version": 1}}""", "paper.version is not a field")]
    [InlineData("""{"version": 1, "paper": {"grid": {"ring": 3}}}""",
        "paper.grid.ring is not a field; the fields there are rings,")]
    [InlineData("""{"version": 1, "paper": {"grid": {"rings": 2.5}}}""",
        "paper.grid.rings must be a whole number from 1 to 16")]
    [InlineData("""{"version": 1, "paper": {"model_error": "NaN"}}""", "paper.model_error must be from")]
    [InlineData("""{"version": 1, "paper": {"model_error": "0,1"}}""", "paper.model_error must be a number")]
    [InlineData(
        """{"version": 1, "tracker": {"max_paths": 65}}""", "tracker.max_paths must be a whole number from 1 to 64")]
    [InlineData("""{"version": 1, "random_beams": "yes"}""", "random_beams must be true or false")]
    [InlineData("""{"version": 1, "random_beams": true, "randomBeams": false}""", "random_beams is given twice")]
    public void Parse_ABadFile_NamesTheCause(string json, string cause) => Assert.StartsWith(
        cause, Assert.Throws<InputException>(() => SettingsFile.Parse(json)).Message, StringComparison.Ordinal);

    private static string Data(string name) => Path.Combine(AppContext.BaseDirectory, "Data", name);
}
