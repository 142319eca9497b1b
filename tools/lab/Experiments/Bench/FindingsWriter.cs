using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Experiments.Bench;

/// <summary>Writes findings for people, or as JSON.</summary>
internal static class FindingsWriter
{
    private const int LabelWidth = 58, ValueWidth = 14;

    public static string Machine =>
        $"{Environment.ProcessorCount} cores, {RuntimeInformation.ProcessArchitecture}, "
        + $"{VectorWidth.Bits}-bit vectors, {RuntimeInformation.FrameworkDescription}";

    public static IEnumerable<string> ToLines(Section section) =>
    [
        "",
        section.Title,
        .. section.Figures.Select(figure =>
            $"  {figure.Label,-LabelWidth}{Format(figure.Value, figure.Unit),ValueWidth}{Target(figure)}"),
    ];

    /// <param name="verdict">Null if the loop was not run.</param>
    public static string ToJson(IEnumerable<Section> sections, Verdict? verdict)
    {
        var all = new JsonObject { ["machine"] = Machine };
        JsonArray missed = [];
        foreach (Section section in sections)
        {
            var figures = new JsonObject();
            foreach (Figure figure in section.Figures)
            {
                string key = figure.Key + Suffix(figure.Unit);
                figures[key] = double.IsFinite(figure.Value) ? figure.Value : null;
                if (figure.MeetsTarget == false)
                {
                    missed.Add($"{section.Key}.{key}");
                }
            }

            all[section.Key] = figures;
        }

        all["missed_targets"] = missed;
        (all["holds_link"], all["verdict"]) = (verdict?.HoldsLink, verdict?.Text);
        return all.ToJsonString(new JsonSerializerOptions { WriteIndented = true });
    }

    public static string Format(double value, Unit unit) => unit switch
    {
        _ when double.IsNaN(value) => "-",
        _ when double.IsPositiveInfinity(value) => "never",
        Unit.Seconds => value < 2e-3 ? $"{value * 1e6:0} us" : $"{value * 1e3:0.0} ms",
        Unit.Bytes => Math.Abs(value) < 1e5 ? $"{value / 1e3:0.0} kB" : $"{value / 1e6:0.0} MB",
        Unit.Share => $"{100 * value:0.00}%",
        Unit.Ratio => $"{value:0.00} x",
        Unit.Decibels => $"{value:0.0#} dB",
        Unit.Gigaflops => $"{value:0} GFLOP/s",
        _ => $"{value:0.#}",
    };

    private static string Target(Figure figure) => figure.MeetsTarget is not { } met
        ? ""
        : $"  {(met ? "meets" : "MISSES")} {(figure.AtMost is null ? ">=" : "<=")} "
            + Format((figure.AtMost ?? figure.AtLeast)!.Value, figure.Unit);

    private static string Suffix(Unit unit) => unit switch
    {
        Unit.Seconds => "_s",
        Unit.Bytes => "_bytes",
        Unit.Share => "_share",
        Unit.Ratio => "_ratio",
        Unit.Decibels => "_db",
        Unit.Gigaflops => "_gflops",
        _ => "",
    };
}
