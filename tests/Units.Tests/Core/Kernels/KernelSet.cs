using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

/// <summary>The vector widths at which kernels are run.</summary>
public enum Width
{
    /// <summary>Emulated where the processor has no AVX-512.</summary>
    Bits512,

    /// <summary>That of <see cref="Vector{T}"/>: 256 bits on x64, and 128 on Arm.</summary>
    Native,

    Bits128,
}

/// <summary>The kernels that are generic over their lanes, all at one width.</summary>
internal abstract class KernelSet
{
    public static KernelSet Of(Width width) => width switch
    {
        Width.Bits512 => new Over<WideLanes<float>, WideLanes<double>>(),
        Width.Native => new Over<NativeLanes<float>, NativeLanes<double>>(),
        _ => new Over<NarrowLanes<float>, NarrowLanes<double>>(),
    };

    public abstract void Ramp(ReadOnlySpan<float> positions, double slope, double offset, ComplexMatrix to, int row);

    public abstract void Multiply(
        MatrixCorner left, MatrixCorner right, MatrixCorner product, int rows, int inner, int columns, bool add);

    public abstract void AddGram(AlignedMatrix<float> vectors, int count, int length, AlignedMatrix<double> gram);

    public abstract void MultiplyTile(Strip left, Strip right, int inner, Strip result, bool subtract);

    public abstract void AddRows(
        double[] weights, AlignedMatrix<double> matrix, int firstRow, int from, int to, Span<double> sum);

    public abstract void AddBeam(Wavefronts array, Bearing source, Complex weight, ComplexMatrix beams, int row);

    public abstract void Tabulate(Wavefronts array, SourceTable sources, int first, int count, ComplexMatrix table);

    public abstract void Respond(
        ArrayResponse array, Bearing source, ComplexMatrix weights, int pilots, bool withSlopes, ComplexMatrix sums);

    private sealed class Over<TSingles, TDoubles> : KernelSet
        where TSingles : struct, ILanes<TSingles, float>
        where TDoubles : struct, ILanes<TDoubles, double>
    {
        public override void Ramp(
            ReadOnlySpan<float> positions, double slope, double offset, ComplexMatrix to, int row) =>
            Phasors.Ramp<TSingles>(positions, slope, offset, to, row);

        public override void Multiply(
            MatrixCorner left, MatrixCorner right, MatrixCorner product, int rows, int inner, int columns, bool add) =>
            MatrixProduct.Multiply<TSingles>(left, right, product, rows, inner, columns, add);

        public override void AddGram(AlignedMatrix<float> vectors, int count, int length, AlignedMatrix<double> gram) =>
            GramProduct.AddLower<TSingles>(vectors, count, length, gram);

        public override void MultiplyTile(Strip left, Strip right, int inner, Strip result, bool subtract) =>
            TileProduct.Multiply<TDoubles>(left, right, inner, result, subtract);

        public override void AddRows(
            double[] weights, AlignedMatrix<double> matrix, int firstRow, int from, int to, Span<double> sum) =>
            RowCombination.Add<TDoubles, double>(weights, matrix, firstRow, from, to, sum);

        public override void AddBeam(Wavefronts array, Bearing source, Complex weight, ComplexMatrix beams, int row) =>
            array.AddBeam<TSingles>(source, weight, beams, row);

        public override void Tabulate(
            Wavefronts array, SourceTable sources, int first, int count, ComplexMatrix table) =>
            array.Tabulate<TSingles>(sources, first, count, table);

        public override void Respond(
            ArrayResponse array,
            Bearing source,
            ComplexMatrix weights,
            int pilots,
            bool withSlopes,
            ComplexMatrix sums) =>
            array.Compute<TSingles>(source, weights, pilots, withSlopes, sums);
    }
}
