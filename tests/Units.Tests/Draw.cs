using System.Numerics;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests;

/// <summary>Random inputs. Matrices hold values from -1 to 1, and zeros in their padding.</summary>
internal static class Draw
{
    public static double Within(this Random random, double bound) => bound * ((2 * random.NextDouble()) - 1);

    public static AlignedMatrix<T> Matrix<T>(this Random random, int rows, int columns)
        where T : unmanaged, INumber<T> => random.Fill(new AlignedMatrix<T>(rows, columns));

    public static ComplexMatrix ComplexMatrix(this Random random, int rows, int columns) =>
        random.Fill(new ComplexMatrix(rows, columns));

    public static ComplexMatrix Fill(this Random random, ComplexMatrix matrix)
    {
        random.Fill(matrix.Re);
        random.Fill(matrix.Im);
        return matrix;
    }

    public static AlignedMatrix<T> Fill<T>(this Random random, AlignedMatrix<T> matrix)
        where T : unmanaged, INumber<T>
    {
        for (int row = 0; row < matrix.Rows; row++)
        {
            foreach (ref T value in matrix.Row(row))
            {
                value = T.CreateChecked(random.Within(1));
            }
        }

        return matrix;
    }
}
