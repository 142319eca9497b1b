using System.CommandLine;
using XlIrsRx.Contract;
using XlIrsRx.Core;

namespace XlIrsRx.Cli;

/// <summary>An option that says whether IQ samples are pairs of floats or of 16-bit integers.</summary>
internal sealed class SampleFormatOption : Option<string>
{
    public SampleFormatOption(string name, string description)
        : base(name) => (Description, HelpName, DefaultValueFactory) = (description, "cf32|ci16", _ => "cf32");

    /// <remarks>SigMF's and UHD's names for the same are taken too.</remarks>
    public SampleFormat Read(ParseResult parsed) => parsed.GetRequiredValue(this).ToLowerInvariant() switch
    {
        "cf32" or "cf32_le" or "fc32" => SampleFormat.ComplexFloat32,
        "ci16" or "ci16_le" or "sc16" => SampleFormat.ComplexInt16,
        _ => throw Field.Refusal(Name, $"'{parsed.GetValue(this)}'", "cf32 or ci16"),
    };
}
