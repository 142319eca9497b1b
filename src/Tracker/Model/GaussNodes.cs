using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace XlIrsRx.Tracker.Model;

/// <summary>The nodes of Gauss quadrature for a sum over any points, by the method of Golub and Welsch.</summary>
internal static class GaussNodes
{
    /// <summary>Returns the n nodes that sum every polynomial of degree under 2n exactly.</summary>
    /// <param name="points">More than n, in rising order.</param>
    public static double[] Of(double[] points, int count)
    {
        (double middle, double halfSpan) = ((points[^1] + points[0]) / 2, (points[^1] - points[0]) / 2);
        double[] places = [.. points.Select(point => (point - middle) / halfSpan)];
        double[] next = [.. places.Select(_ => 1.0)];
        (List<double[]> orthonormal, Matrix<double> jacobi) = ([], Matrix<double>.Build.Dense(count, count));
        for (int degree = 0; degree < count; degree++)
        {
            TensorPrimitives.Divide(next, TensorPrimitives.Norm<double>(next), next);
            orthonormal.Add(next);
            next = [.. next.Zip(places, (value, place) => value * place)];
            for (int lower = degree; lower >= 0; lower--)
            {
                double overlap = TensorPrimitives.Dot<double>(orthonormal[lower], next);
                jacobi[lower, degree] = jacobi[degree, lower] = overlap;
                TensorPrimitives.MultiplyAdd(orthonormal[lower], -overlap, next, next);
            }
        }

        return [.. jacobi.Evd(Symmetricity.Symmetric).EigenValues.Select(node => middle + (halfSpan * node.Real))];
    }
}
