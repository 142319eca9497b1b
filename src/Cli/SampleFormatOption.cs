using System.CommandLine;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Formats.Iq;

namespace XlIrsRx.Cli;

/// <summary><c>--sample-format</c>, where IQ samples can only be pairs of floats or of 16-bit integers.</summary>
internal sealed class SampleFormatOption : Option<string>
{
    public SampleFormatOption()
        : base("--sample-format") =>
        (Description, HelpName, DefaultValueFactory) = ("The samples' type.", "cf32|ci16", _ => "cf32");

    /// <remarks>SigMF's and UHD's names for the same are taken too, as they are for a recording.</remarks>
    public SampleFormat Read(ParseResult parsed) => UhdFile.ParseType(parsed.GetRequiredValue(this))?.Name switch
    {
        "cf32_le" => SampleFormat.ComplexFloat32,
        "ci16_le" => SampleFormat.ComplexInt16,
        _ => throw Field.Refusal(Name, $"'{parsed.GetValue(this)}'", "cf32 or ci16"),
    };
}
