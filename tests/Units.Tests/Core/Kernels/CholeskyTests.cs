using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

// The oracle is MathNet's LU factorisation. Unscaled, the matrices' condition numbers are under 100.
public sealed class CholeskyTests
{
    private const int Capacity = 100;

    [Fact]
    public void Factor_AtAnySizeAfterAnother_SolvesAndInverts()
    {
        var random = new Random(1);
        var cholesky = new Cholesky(Capacity);
        int[] sizes = [.. Enumerable.Range(1, 41), 63, 64, 65, 88, 97, Capacity];
        random.Shuffle(sizes);
        foreach (int size in sizes)
        {
            Matrix<double> matrix = PositiveDefinite(random, size);
            Vector<double> right = CreateVector.Dense(size, _ => random.Within(1));
            double[] solution = right.ToArray();
            AlignedMatrix<double> inverse = random.Matrix<double>(Capacity + 4, Capacity);

            Assert.True(cholesky.TryFactor(UpperTriangle(random, matrix), size));
            cholesky.Solve(solution);
            cholesky.Invert(inverse);

            Assert.InRange((matrix.LU().Solve(right) - CreateVector.Dense(solution)).InfinityNorm(), 0, 1e-11);
            Assert.InRange((matrix.LU().Inverse() - inverse.Leading(size)).InfinityNorm(), 0, 1e-11);
            Assert.True(inverse.Leading(size).IsSymmetric());
        }
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(21, 8)]
    [InlineData(88, 19)]
    public void WeighByInverse_OfAnyRows_MatchesTheFullProducts(int size, int count)
    {
        var random = new Random(size);
        Matrix<double> matrix = PositiveDefinite(random, size);
        AlignedMatrix<double> vectors = random.Matrix<double>(2 * count, Capacity);
        int[] rows = [.. Enumerable.Range(0, count).Select(row => 2 * row).Reverse()];
        var cholesky = new Cholesky(Capacity);
        double[] forms = new double[count];

        Assert.True(cholesky.TryFactor(UpperTriangle(random, matrix), size));
        cholesky.WeighByInverse(vectors, rows, forms);

        Assert.All(rows.Zip(forms), each =>
        {
            Vector<double> x = CreateVector.Dense(vectors.Row(each.First)[..size].ToArray());
            Assert.Equal(x * matrix.LU().Solve(x), each.Second, 1e-9);
        });
    }

    // A covariance mixes hertz per second with direction cosines.
    [Fact]
    public void Invert_WithUnitsFarApart_LosesNothing()
    {
        const int Size = 45;
        var random = new Random(2);
        Matrix<double> matrix = PositiveDefinite(random, Size);
        Matrix<double> units = CreateMatrix.DenseDiagonal(Size, Size, _ => Math.Pow(10, random.Within(9)));
        var cholesky = new Cholesky(Size);
        AlignedMatrix<double> inverse = SquareBlock.Allocate(Size);

        Assert.True(cholesky.TryFactor(UpperTriangle(random, units * matrix * units), Size));
        cholesky.Invert(inverse);

        Assert.InRange((matrix.LU().Inverse() - (units * inverse.Leading(Size) * units)).InfinityNorm(), 0, 1e-11);
    }

    [Theory]
    [InlineData(19, 19, 0)]
    [InlineData(0, 0, -1)]
    [InlineData(3, 17, 50)]
    [InlineData(3, 17, double.NaN)]
    [InlineData(9, 9, double.PositiveInfinity)]
    public void TryFactor_WhenNotPositiveDefinite_SaysSoAndRecovers(int row, int column, double value)
    {
        var random = new Random(3);
        Matrix<double> sound = PositiveDefinite(random, 20), faulty = sound.Clone();
        faulty[row, column] = value;
        var cholesky = new Cholesky(Capacity);

        Assert.False(cholesky.TryFactor(UpperTriangle(random, faulty), 20));

        Assert.True(cholesky.TryFactor(UpperTriangle(random, sound), 13));
        AlignedMatrix<double> inverse = SquareBlock.Allocate(13);
        cholesky.Invert(inverse);
        Assert.InRange((sound.SubMatrix(0, 13, 0, 13).LU().Inverse() - inverse.Leading(13)).InfinityNorm(), 0, 1e-11);
    }

    private static Matrix<double> PositiveDefinite(Random random, int size)
    {
        Matrix<double> root = CreateMatrix.Dense(size, size, (_, _) => random.Within(1));
        return (root.TransposeAndMultiply(root) / size) + (0.1 * CreateMatrix.DenseIdentity<double>(size));
    }

    // All else is junk, which must not count.
    private static AlignedMatrix<double> UpperTriangle(Random random, Matrix<double> matrix)
    {
        AlignedMatrix<double> aligned = random.Matrix<double>(Capacity, Capacity);
        foreach ((int i, int j, double value) in matrix.EnumerateIndexed().Where(entry => entry.Item1 <= entry.Item2))
        {
            aligned[i, j] = value;
        }

        return aligned;
    }
}
