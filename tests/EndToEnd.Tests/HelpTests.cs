using System.CommandLine;
using System.Text.RegularExpressions;
using XlIrsRx.Cli;

namespace XlIrsRx.EndToEnd.Tests;

public sealed class HelpTests
{
    public static TheoryData<string> Names =>
        new(Commands.Create().Subcommands.Where(command => !command.Hidden).Select(command => command.Name));

    [Theory]
    [MemberData(nameof(Names))]
    public async Task Help_OfEachCommand_HasAnExampleThatParses(string name)
    {
        string help = await PrintedByAsync(name, "--help");
        string example =
            Regex.Match(help, @"Example:\s+xlirsrx\s+(.*?)\s+Usage:", RegexOptions.Singleline).Groups[1].Value;
        RootCommand root = Commands.Create();
        NumberOptions.Attach(root);

        ParseResult parsed = root.Parse(Regex.Split(example, @"\s+"));

        Assert.Empty(parsed.Errors);
        Assert.Equal(name, parsed.CommandResult.Command.Name);
        Assert.All(parsed.CommandResult.Command.Options, option => Assert.NotEmpty(option.Description ?? ""));
    }

    [Fact]
    public async Task Version_IsPrinted() => Assert.Matches(@"^\d+\.\d+\.\d+", await PrintedByAsync("--version"));

    private static async Task<string> PrintedByAsync(params string[] args)
    {
        using var output = new StringWriter();
        Assert.Equal(0, await CommandRunner.RunAsync(Commands.Create(), args, output, output));
        return output.ToString();
    }
}
