using System.CommandLine;
using System.Globalization;
using XlIrsRx.Contract.Links;
using XlIrsRx.Hardware.Surfaces;

namespace XlIrsRx.Cli;

/// <summary><c>--surface</c> and its companions, for the commands that steer hardware.</summary>
internal sealed class SurfaceOptions
{
    private readonly Option<string> _address = new("--surface")
    {
        Description = $"The hardware: {SurfaceAddress.Forms}.",
        HelpName = "KIND:WHERE",
        Required = true,
    };

    private readonly Option<string?> _mirror = new("--surface-mirror")
    {
        Description = "Mirror each pattern, for hardware that does not count from the top left as seen from the front.",
        HelpName = "left-right|top-bottom|both",
    };

    private readonly Option<bool> _transpose = new("--surface-transpose")
    {
        Description = "Exchange rows and columns, after any mirroring.",
    };

    private readonly Option<bool> _wait = new("--surface-wait")
    {
        Description = "With CSV and JSON lines, wait for your script's answer to each pattern. Boards always answer.",
    };

    private readonly Option<double?> _timeout = new("--surface-timeout")
    {
        Description = "How long one try at a pattern may take. Default: 1 for boards, 5 for CSV and JSON lines.",
        HelpName = "SECONDS",
    };

    private readonly Option<int> _tries = new("--surface-tries")
    {
        Description = "How often a pattern is tried before giving up.",
        HelpName = "N",
        DefaultValueFactory = _ => SurfaceSettings.DefaultTries,
    };

    private readonly Option<string?> _tiles = new("--surface-tiles")
    {
        Description = "OpenRIS: the number of each 16 x 16 tile, in reading order. Default: counting from 1.",
        HelpName = "N,N",
    };

    private readonly Option<string?> _polarisation = new("--surface-polarisation")
    {
        Description = "OpenRIS: which of an element's two digits to set. Default: second.",
        HelpName = "first|second|both",
    };

    private readonly Option<string?> _module = new("--surface-module")
    {
        Description = "CSV: write a file for each module of this size.",
        HelpName = "COLUMNSxROWS",
    };

    public SurfaceOptions(Command command)
    {
        Option[] all = [_address, _mirror, _transpose, _wait, _timeout, _tries, _tiles, _polarisation, _module];
        foreach (Option option in all)
        {
            command.Add(option);
        }
    }

    public SurfaceSettings Read(ParseResult parsed)
    {
        var settings = new SurfaceSettings(SurfaceAddress.Parse(parsed.GetRequiredValue(_address)))
        {
            Mirror = Choice(
                parsed,
                _mirror,
                ("left-right", Mirror.LeftRight),
                ("top-bottom", Mirror.TopBottom),
                ("both", Mirror.Both)),
            Transpose = parsed.GetValue(_transpose),
            Wait = parsed.GetValue(_wait),
            Tries = Field.Count(_tries.Name, parsed.GetValue(_tries), 1, 1000),
            Tiles = parsed.GetValue(_tiles) is { } tiles
                ? Counts(tiles, ',', ';') ?? throw Field.Refusal(_tiles.Name, $"'{tiles}'", "a list such as 2,1")
                : null,
            Polarisation = Choice(
                parsed,
                _polarisation,
                ("first", Polarisation.First),
                ("second", Polarisation.Second),
                ("both", Polarisation.Both)),
            Module = parsed.GetValue(_module) is not { } module ? null
                : Counts(module, 'x', 'X', '×') is [int columns, int rows] ? (columns, rows)
                : throw Field.Refusal(_module.Name, $"'{module}'", "COLUMNSxROWS, such as 16x16"),
        };
        InputGuard.Check(parsed, settings.Address.Kind == SurfaceKind.JsonLines ? settings.Address.Where : null);
        return parsed.GetValue(_timeout) is { } seconds
            ? settings with { Timeout = TimeSpan.FromSeconds(Field.Between(_timeout.Name, seconds, 0.001, 3600)) }
            : settings;
    }

    private static T Choice<T>(ParseResult parsed, Option<string?> option, params (string Name, T Value)[] choices)
        where T : struct
    {
        if (parsed.GetValue(option) is not { } text)
        {
            return default;
        }

        int index = Array.FindIndex(choices, choice => choice.Name.Equals(text, StringComparison.OrdinalIgnoreCase));
        return index >= 0
            ? choices[index].Value
            : throw Field.Refusal(option.Name, $"'{text}'", string.Join(" or ", choices.Select(choice => choice.Name)));
    }

    /// <summary>Returns null unless every item is a whole number above 0.</summary>
    private static int[]? Counts(string text, params char[] separators)
    {
        int[] counts =
        [
            .. text.Split(separators)
                .Select(item => int.TryParse(item, CultureInfo.InvariantCulture, out int n) ? n : 0),
        ];
        return counts.All(count => count > 0) ? counts : null;
    }
}
