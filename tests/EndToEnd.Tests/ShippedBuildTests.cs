using System.IO.Enumeration;
using System.Reflection;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using XlIrsRx.Cli;

namespace XlIrsRx.EndToEnd.Tests;

/// <summary>What a build of the program holds, by its own list of libraries.</summary>
public sealed class ShippedBuildTests
{
    private static readonly JsonNode Dependencies = JsonNode.Parse(Read("xlirsrx.deps.json"))!;

    // Each of these has a list of its public members, which an analyzer holds it to.
    [Fact]
    public void PublicTypes_AreOnlyInThePartsThatListThem()
    {
        IEnumerable<string> parts = Libraries("project").Where(name => Assembly.Load(name).ExportedTypes.Any());

        Assert.Equal(
            ["XlIrsRx.Contract", "XlIrsRx.Core", "XlIrsRx.Pipeline", "XlIrsRx.Simulator"],
            parts.Order(StringComparer.Ordinal));
    }

    [Fact]
    public void Options_ThatWereEverOffered_StillAre()
    {
        IEnumerable<string> offered = Commands.Create().Subcommands.SelectMany(
            command => command.Options.SelectMany(option => option.Aliases.Append(option.Name)),
            (command, option) => $"{command.Name} {option}");

        Assert.Empty(Lines("options.txt").Except(offered));
    }

    [Fact]
    public void Notices_NameEveryPackage()
    {
        string[] named =
            [.. Regex.Matches(Read("THIRD-PARTY-NOTICES.md"), @"`(\w[^`]*)`").Select(match => match.Groups[1].Value)];
        string[] packages = [.. Libraries("package")];

        Assert.Contains("Google.Protobuf", packages);
        Assert.DoesNotContain(
            packages, package => !named.Any(name => FileSystemName.MatchesSimpleExpression(name, package)));
    }

    private static IEnumerable<string> Libraries(string kind) => Dependencies["libraries"]!.AsObject()
        .Where(library => (string?)library.Value!["type"] == kind)
        .Select(library => library.Key.Split('/')[0]);

    private static string Read(string name) => File.ReadAllText(Path.Combine(AppContext.BaseDirectory, name));

    private static string[] Lines(string name) =>
        File.ReadAllLines(Path.Combine(AppContext.BaseDirectory, "Data", name));
}
