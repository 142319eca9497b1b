using System.Numerics;
using Google.Protobuf;
using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Formats.Arrays;
using XlIrsRx.Formats.Tables;
using static XlIrsRx.Formats.Results.PathFields;

namespace XlIrsRx.Formats.Results;

/// <summary>All or part of what a file says of the first user in one frame.</summary>
/// <param name="Source">The recording that the file names; empty if it names none.</param>
internal sealed record FrameEstimate(string Source, long Frame, ChannelPath[] Paths)
{
    public double? ExpectedNmseDb { get; init; }

    /// <summary>In place of paths, in the layout of <see cref="ChannelTensor.Cascaded"/>.</summary>
    public Complex[]? Channel { get; init; }
}

/// <summary>Reads estimates in any format that <c>replay --out</c> writes, from us or from somebody else.</summary>
internal static class EstimateFile
{
    /// <summary>The real numbers that make a path. The first two are needed, and the others have defaults.</summary>
    public static IReadOnlyList<string> PathInputs { get; } =
        [Delay, U, V, InverseRange, Doppler, UserCosine, Probability, Direct];

    /// <exception cref="InputException">Something is missing, misspelt or misshapen.</exception>
    public static IEnumerable<FrameEstimate> Read(string path, Link link, Action<string> warn)
    {
        byte[] start = UserFile.Peek(path);
        return ArrayFile.Recognises(path, start) ? EstimateArrayReader.Read(path, link, warn)
            : TextFile.Decode(start)?.TrimStart() is ['{', ..] ? ReadJsonLines(path)
            : EstimateTableReader.Read(path, link, warn);
    }

    /// <param name="read">Returns one of <see cref="PathInputs"/>, or null if the file does not have it.</param>
    /// <param name="refuse">Makes the error for a field that is not a finite number.</param>
    public static ChannelPath ToPath(Complex gain, Func<string, double?> read, Func<string, Exception> refuse)
    {
        double Finite(string name, double fallback = 0) =>
            (read(name) ?? fallback) is var value && double.IsFinite(value) ? value : throw refuse(name);

        bool direct = Finite(Direct) != 0;
        return new ChannelPath(
            Id: 0,
            Complex.IsFinite(gain) ? gain : throw refuse(Gain),
            Finite(Delay),
            Finite(Doppler),
            direct ? default : new Bearing(Finite(U), Finite(V), Finite(InverseRange)),
            Finite(UserCosine),
            Finite(Probability, fallback: 1),
            direct);
    }

    private static IEnumerable<FrameEstimate> ReadJsonLines(string path) => TextFile.Lines(path).Select(line =>
    {
        try
        {
            V1.FrameReport report = V1.FrameReport.Parser.ParseJson(line.Text);
            V1.Estimate? estimate = report.Estimates.FirstOrDefault();
            return new FrameEstimate("", long.CreateSaturating(report.Frame), estimate?.ToPaths() ?? [])
            {
                ExpectedNmseDb = estimate?.ExpectedNmseDb,
            };
        }
        catch (Exception fault) when (fault is InvalidProtocolBufferException or InvalidJsonException)
        {
            throw new InputException($"{path}, line {line.Number}: expected a FrameReport: {fault.Message}", fault);
        }
    });
}
