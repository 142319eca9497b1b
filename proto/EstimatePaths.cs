using System.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Contract;

/// <summary>Reads the paths out of a report, which need not be our receiver's.</summary>
internal static class EstimatePaths
{
    public static ChannelPath[] ToPaths(this V1.Estimate estimate) =>
    [
        .. estimate.Paths.Select(path => new ChannelPath(
            path.Id,
            path.Gain is { } gain ? new Complex(gain.Re, gain.Im) : Complex.Zero,
            path.DelayS,
            path.DopplerHz,
            path.Source is { } source ? new Bearing(source.U, source.V, source.InverseRangePerM) : default,
            path.UserCosine,
            path.Probability,
            path.Direct) { Deviations = path.Deviations is { } deviations ? ToDeviations(deviations) : null }),
    ];

    private static PathDeviations ToDeviations(V1.PathDeviations message) =>
        new(message.DelayS, message.DopplerHz, new(message.U, message.V, message.InverseRangePerM), message.UserCosine);
}
