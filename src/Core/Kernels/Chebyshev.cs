namespace XlIrsRx.Core.Kernels;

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

    /// <summary>Returns the largest a for which so many points are within a tolerance.</summary>
    public static double RadiansFor(int points, double tolerance) =>
        2 * Math.Pow(Enumerable.Range(1, points).Aggregate(tolerance / 2, (product, n) => product * n), 1.0 / points);

    /// <summary>Returns the coefficient of T_n(x) in <c>exp(-j a x)</c>, less its factor -j if n is odd.</summary>
    public static double PhasorCoefficient(double radians, int n)
    {
        // By symmetry only the cosine counts for even n, and only the sine for odd n.
        int points = n + (int)Math.Abs(radians) + 6;
        double sum = 0;
        for (int i = 0; i < points; i++)
        {
            double place = (i + 0.5) / points;
            sum += Math.Cos((radians * double.CosPi(place)) - (n % 2 * Math.PI / 2)) * double.CosPi(n * place);
        }

        return (n == 0 ? 1 : 2) * sum / points;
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
