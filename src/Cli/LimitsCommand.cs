using System.CommandLine;
using XlIrsRx.Contract;
using XlIrsRx.Evaluate;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx limits</c>.</summary>
internal static class LimitsCommand
{
    private const string Description = """
        Measure where tracking stops working, and print tables.
        Example: xlirsrx limits --sweep snr --seeds 2
        """;

    private const int DefaultSeeds = 5, MostSeeds = 1000;

    public static Command Create()
    {
        string names = string.Join(", ", LimitSweep.All.Select(sweep => sweep.Name));
        var only = new Option<string?>("--sweep") { HelpName = "NAME", Description = $"Run only one of {names}." };
        var seeds = new Option<int?>("--seeds")
        {
            HelpName = "N",
            Description = $"Scenes for each row. Default: {DefaultSeeds}.",
        };
        var command = new Command("limits", Description) { only, seeds };
        command.SetAction((parsed, stop) =>
        {
            (string? name, int count) = (parsed.GetValue(only), parsed.GetValue(seeds) ?? DefaultSeeds);
            LimitSweep[] sweeps = [.. LimitSweep.All.Where(sweep => name is null || sweep.Name == name)];
            if (sweeps.Length == 0)
            {
                throw Field.Refusal(only.Name, $"'{name}'", $"one of {names}");
            }

            if (count is < 1 or > MostSeeds)
            {
                throw Field.Refusal(seeds.Name, $"{count}", $"from 1 to {MostSeeds}");
            }

            TextWriter output = parsed.InvocationConfiguration.Output;
            return Task.Run(() => Array.ForEach(sweeps, sweep => LimitTable.Write(sweep, count, output, stop)), stop);
        });
        return command;
    }
}
