using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Model;

/// <summary>Polynomial interpolation of a slowly turning phase.</summary>
internal static class Chebyshev
{
    /// <summary>Returns how many points interpolate <c>exp(j a x)</c> on [-1, 1] to within a tolerance.</summary>
    /// <remarks>With n of them the error is at most <c>2 (a / 2)^n / n!</c>.</remarks>
    public static int PointsFor(double radians, double tolerance, int max)
    {
        int count = 1;
        for (double error = radians; error > tolerance && count < max; error *= radians / 2 / count)
        {
            count++;
        }

        return count;
    }

    public static double[] Points(double middle, double halfSpan, int count) =>
        [.. Enumerable.Range(0, count).Select(i => middle + (halfSpan * double.CosPi((i + 0.5) / count)))];

    /// <summary>Returns each point's share in the value at each place, <c>[point][place]</c>.</summary>
    public static AlignedMatrix<float> Shares(double[] points, double[] places)
    {
        var shares = new AlignedMatrix<float>(points.Length, places.Length);
        for (int i = 0; i < points.Length; i++)
        {
            for (int n = 0; n < places.Length; n++)
            {
                double lagrange = 1;
                for (int other = 0; other < points.Length; other++)
                {
                    lagrange *= other == i ? 1 : (places[n] - points[other]) / (points[i] - points[other]);
                }

                shares[i, n] = (float)lagrange;
            }
        }

        return shares;
    }
}
