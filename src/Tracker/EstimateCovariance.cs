using XlIrsRx.Core;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker;

/// <summary>Gives the filter's covariance in the terms of the reported paths.</summary>
/// <remarks>It reads the live state when asked, so a frame pays nothing for it. It belongs to the frame loop.</remarks>
internal sealed class EstimateCovariance(PathLayout layout, ChannelState state, ChannelEstimate estimate)
    : IPathCovariance
{
    private const double SecondsPerNs = 1e-9;
    private const int MaxTerms = 3;

    public double Between(in ChannelPath first, PathParameter ofFirst, in ChannelPath second, PathParameter ofSecond)
    {
        (PathCluster cluster, int firstPath) = Find(first, nameof(first));
        (PathCluster otherCluster, int secondPath) = Find(second, nameof(second));
        Span<Term> rows = Terms(first, cluster.Paths[firstPath], ofFirst, stackalloc Term[MaxTerms]);
        Span<Term> columns = Terms(second, otherCluster.Paths[secondPath], ofSecond, stackalloc Term[MaxTerms]);
        if (cluster != otherCluster)
        {
            return 0;
        }

        double sum = 0;
        foreach (Term row in rows)
        {
            foreach (Term column in columns)
            {
                if (IsEstimated(first, row.Parameter) && IsEstimated(second, column.Parameter))
                {
                    sum += row.Slope * column.Slope * cluster.Covariance[
                        cluster.IndexOf(firstPath, row.Parameter), cluster.IndexOf(secondPath, column.Parameter)];
                }
            }
        }

        return sum;
    }

    private (PathCluster Cluster, int Path) Find(in ChannelPath path, string argument) =>
        state.Find(path.Id) ?? throw new ArgumentException($"No path has the id {path.Id}.", argument);

    private bool IsEstimated(in ChannelPath path, Parameter parameter) => layout.PlaceOf(parameter) >= 0
        && !(path.Direct && parameter is Parameter.U or Parameter.V or Parameter.InverseRangePerMetre);

    // The derivatives of PathLayout.ToChannelPath: how a reported parameter follows those of the state.
    private Span<Term> Terms(in ChannelPath path, in PathState tracked, PathParameter parameter, Span<Term> room)
    {
        if (parameter == PathParameter.GainPhaseRadians)
        {
            room[0] = new(Parameter.PhaseRadians, 1);
            room[1] = new(Parameter.DelayNs, Math.Tau * layout.MiddleHz * SecondsPerNs);
            room[2] = new(Parameter.DopplerHz, -Math.Tau * (state.TimeSeconds - estimate.TimeSeconds));
            return room;
        }

        room[0] = parameter switch
        {
            PathParameter.GainMagnitude =>
                new(Parameter.Amplitude, tracked.Amplitude == 0 ? 0 : path.Gain.Magnitude / tracked.Amplitude),
            PathParameter.DelaySeconds => new(Parameter.DelayNs, SecondsPerNs),
            PathParameter.DopplerHz => new(Parameter.DopplerHz, 1),
            PathParameter.U => new(Parameter.U, 1),
            PathParameter.V => new(Parameter.V, 1),
            PathParameter.InverseRangePerMetre => new(Parameter.InverseRangePerMetre, 1),
            PathParameter.UserCosine => new(Parameter.UserCosine, 1),
            _ => throw new ArgumentOutOfRangeException(nameof(parameter)),
        };
        return room[..1];
    }

    private readonly record struct Term(Parameter Parameter, double Slope);
}
