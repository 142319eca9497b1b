using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Filtering;

/// <summary>Turns a cluster's covariance into the error that it implies for its part of the channel.</summary>
/// <remarks>
/// Two paths' channels overlap by about <c>exp(j dphase - |d|^2 / 2)</c>, with d their distance in the radians of
/// <see cref="Resolution"/>. The error is the covariance weighted by that overlap's second derivatives. Close paths
/// matter: their errors are large and all but cancel. One thread at a time. Only construction allocates.
/// </remarks>
/// <param name="carrier">The band over which the error is taken; by default the pilot subcarriers.</param>
internal sealed class ErrorForecast(PathLayout layout, int maxPaths, CarrierBand? carrier = null)
{
    private readonly double[] _errors = new double[maxPaths];
    private readonly double[] _ownShares = new double[maxPaths];
    private readonly double[] _radians = new double[layout.SeenWidth];
    private readonly Complex[] _left = new Complex[layout.SeenWidth];
    private readonly Complex[] _right = new Complex[layout.SeenWidth];

    /// <summary>The cluster's power through the surface.</summary>
    public double Power { get; private set; }

    /// <summary>Its expected squared error, from the tracked paths alone.</summary>
    public double Error { get; private set; }

    /// <summary>Returns a path's part of the error.</summary>
    public double ErrorOf(int path) => _errors[path];

    /// <summary>Returns the share of a path that no other path could stand in for.</summary>
    public double OwnShareOf(int path) => _ownShares[path];

    /// <param name="halfSpanSeconds">How far from the cluster's time the channel is needed.</param>
    public void Compute(PathCluster cluster, double halfSpanSeconds)
    {
        (Power, Error) = (0, 0);
        for (int l = 0; l < cluster.Paths.Count; l++)
        {
            double own = 0, shared = 0, alike = 0;
            for (int other = 0; other < cluster.Paths.Count; other++)
            {
                (double power, double error, double likeness) = Overlap(cluster, l, other, halfSpanSeconds);
                alike = Math.Max(alike, other == l ? 0 : likeness);
                own += other == l ? error : 0;
                shared += error;
                Power += cluster.Paths[l].Direct ? 0 : power;
            }

            _ownShares[l] = 1 - alike;
            _errors[l] = Math.Max(shared, 0.05 * own);
            Error += cluster.Paths[l].Direct ? 0 : _errors[l];
        }
    }

    private (double Power, double Error, double Likeness) Overlap(
        PathCluster cluster, int l, int other, double halfSpanSeconds)
    {
        ref readonly PathState first = ref cluster.Paths[l], second = ref cluster.Paths[other];
        if (first.Direct != second.Direct || layout.CellsApart(first, second, Parameter.DelayNs) > 2
            || (!first.Direct && layout.CellsApart(first, second, Parameter.U) > 2))
        {
            return default;
        }

        // A curved wavefront's mean phase is not that at the surface's centre.
        double flatness = Math.Max(0.05, 1 - first[Parameter.U].Squared());
        double meanRadianMetres = first.Direct ? 0 : MeanCurvature(first);
        double meanRadiansPerNs = carrier?.MeanRadiansPerNs ?? 0;
        double phase = first[Parameter.PhaseRadians] - second[Parameter.PhaseRadians]
            - (meanRadianMetres * (first[Parameter.InverseRangePerMetre] - second[Parameter.InverseRangePerMetre]))
            - (meanRadiansPerNs * (first[Parameter.DelayNs] - second[Parameter.DelayNs]));
        double amplitudes = first.Amplitude * second.Amplitude, distanceSquared = 0;
        for (int i = 1; i < layout.SeenWidth; i++)
        {
            Parameter parameter = layout.Parameters[i];
            _radians[i] = parameter switch
            {
                Parameter.PhaseRadians => 0,
                Parameter.DopplerHz => Math.Tau * halfSpanSeconds,
                Parameter.U or Parameter.V or Parameter.InverseRangePerMetre when first.Direct => 0,
                Parameter.InverseRangePerMetre => flatness * layout.RadiansPer(parameter),
                Parameter.DelayNs when carrier is not null => carrier.RadiansPerNs,
                _ => layout.RadiansPer(parameter),
            };
            double apart = (first[parameter] - second[parameter]) * _radians[i];
            double turn = parameter switch
            {
                Parameter.PhaseRadians => 1,
                Parameter.InverseRangePerMetre => -meanRadianMetres,
                Parameter.DelayNs => -meanRadiansPerNs,
                _ => 0,
            };
            var slope = new Complex(-apart * _radians[i], turn);
            (_left[i], _right[i]) = (first.Amplitude * slope, -second.Amplitude * slope);
            distanceSquared += apart * apart;
        }

        (_left[0], _right[0]) = (1, 1);
        Complex overlap = Complex.FromPolarCoordinates(Math.Exp(-distanceSquared / 2), phase), sum = 0;
        for (int i = 0; i < layout.SeenWidth; i++)
        {
            ReadOnlySpan<double> row =
                cluster.Covariance.Row((l * layout.Width) + i).Slice(other * layout.Width, layout.SeenWidth);
            Complex weighted = 0;
            for (int j = 0; j < row.Length; j++)
            {
                weighted += _right[j] * row[j];
            }

            sum += (_left[i] * weighted) + (amplitudes * _radians[i] * _radians[i] * row[i]);
        }

        return (amplitudes * overlap.Real, (overlap * sum).Real, overlap.Power());
    }

    // The mean of k (x^2 (1 - u^2) + y^2 (1 - v^2)) / 2 over the surface.
    private double MeanCurvature(in PathState path) =>
        ((layout.RadiansPer(Parameter.U).Squared() * (1 - path[Parameter.U].Squared()))
            + (layout.RadiansPer(Parameter.V).Squared() * (1 - path[Parameter.V].Squared())))
        / (2 * layout.Link.Carrier.RadiansPerMetre);
}
