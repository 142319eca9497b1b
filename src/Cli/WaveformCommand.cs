using System.CommandLine;
using System.Numerics;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Formats.Iq;
using XlIrsRx.Frontend.Ofdm;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx waveform</c>.</summary>
internal static class WaveformCommand
{
    private const string Description = """
        Write the OFDM pilot symbol that a user's transmitter has to repeat without gaps, as SigMF.
        Example: xlirsrx waveform --link bench.json --out pilot
        """;

    // A radio's interpolating filters overshoot the samples, and must not reach full scale.
    private const double Peak = 0.7;

    public static Command Create()
    {
        var linkFile =
            new Option<string>("--link") { Description = "The link file.", HelpName = "FILE", Required = true };
        var name = new Option<string>("--out")
        {
            Description = "Write NAME.sigmf-data, which holds the bare samples, and NAME.sigmf-meta.",
            HelpName = "NAME",
            DefaultValueFactory = _ => "waveform",
        };
        var format = new SampleFormatOption();
        var user = new Option<int>("--user")
        {
            Description = "Whose symbol, counting from 0.",
            HelpName = "N",
            DefaultValueFactory = _ => 0,
        };
        var repeats = new Option<int>("--symbols")
        {
            Description = "How many times to write it, for transmitters that cannot loop a short file without gaps.",
            HelpName = "N",
            DefaultValueFactory = _ => 1,
        };
        var command = new Command("waveform", Description) { linkFile, name, format, user, repeats };
        command.SetAction(parsed =>
        {
            var pair = SigmfPair.Of(parsed.GetRequiredValue(name));
            InputGuard.Check(parsed, pair.Data, pair.Meta);
            Link link = LinkFile.Read(parsed.GetRequiredValue(linkFile)).ToLink();
            int sender = Field.Count(user.Name, parsed.GetValue(user), 0, link.Users.Count - 1, "the link's users");
            Complex[] symbol = PilotWaveform.Of(link.Carrier, link.Users[sender]);
            int count = Field.Count(repeats.Name, parsed.GetValue(repeats), 1, (1 << 24) / symbol.Length);
            double scale = Peak / symbol.Max(sample => sample.Magnitude), rateHz = link.Carrier.SampleRateHz();
            float[] numbers =
                [.. symbol.SelectMany(x => new[] { (float)(scale * x.Real), (float)(scale * x.Imaginary) })];

            string about = $"The OFDM pilot symbol of user {sender}, with its cyclic prefix. Repeat it without gaps.";
            SigmfPair files = new SigmfWriter(format.Read(parsed), rateHz, link.Carrier.CenterHz, about)
                .Write(parsed.GetRequiredValue(name), [.. Enumerable.Repeat(numbers, count).SelectMany(one => one)]);
            parsed.InvocationConfiguration.Output.WriteLine(
                $"Wrote {count * symbol.Length} samples to {files.Data}. Repeat them without gaps at "
                + $"{rateHz / 1e6:0.######} MS/s and {link.Carrier.CenterHz / 1e6:0.######} MHz.");
        });
        return command;
    }
}
