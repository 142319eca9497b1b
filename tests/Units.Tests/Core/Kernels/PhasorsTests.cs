using System.Numerics;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

public sealed class PhasorsTests : AtEveryWidth
{
    // With slope 1 and no offset the phases reach the polynomial exactly, so its stated error is all there is.
    [Theory]
    [MemberData(nameof(Widths))]
    public void Of_UpToAMillionTurns_KeepsItsStatedError(Width width)
    {
        var random = new Random(1);
        float[] turns =
        [
            .. Enumerable.Range(-2048, 4096).Select(step => step / 1024f),
            .. Enumerable.Range(0, 4096).Select(i => (float)random.Within(Math.Pow(10, i % 7))),
        ];
        var phasors = new ComplexMatrix(1, turns.Length);

        KernelSet.Of(width).Ramp(turns, 1, 0, phasors, 0);

        for (int n = 0; n < turns.Length; n++)
        {
            Oracle.Near(Oracle.Turn(turns[n]), phasors[0, n], 2e-6);
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Ramp_AtAnyLength_FillsItsOwnRow(Width width)
    {
        var random = new Random(2);
        for (int length = 1; length <= 65; length++)
        {
            AlignedMatrix<float> positions = random.Matrix<float>(1, length);
            (double slope, double offset) = (random.Within(20), random.Within(1e7));
            var ramps = new ComplexMatrix(3, length);

            KernelSet.Of(width).Ramp(positions.PaddedRow(0), slope, offset, ramps, 1);

            for (int n = 0; n < positions.Stride; n++)
            {
                // Three roundings of 20 turns to single precision. The offset's whole turns must cost nothing.
                Oracle.Near(Oracle.Turn((slope * positions[0, n]) + offset), ramps[1, n], 2e-5);
                Assert.Equal((Complex.Zero, Complex.Zero), (ramps[0, n], ramps[2, n]));
            }
        }
    }

    [Fact]
    public void Ramp_WithUnpaddedPositions_Throws() =>
        Assert.ThrowsAny<ArgumentException>(() => Phasors.Ramp(new float[5], 1, 0, new ComplexMatrix(1, 5), 0));

    [Theory]
    [InlineData(2, 1)]
    [InlineData(512, 1e-20)]
    [InlineData(512, 1e20)]
    [InlineData(65_536, 1)]
    public void Angles_AllRoundTheCircle_GiveTheNearestStep(int steps, double radius)
    {
        const int Count = 4096;
        var points = new ComplexMatrix(1, Count);
        for (int n = 0; n < Count; n++)
        {
            points[0, n] = radius * Oracle.Turn((double)n / Count);
        }

        int[] angles = new int[Count];
        Phasors.Angles(points.Re.Row(0), points.Im.Row(0), steps, angles);

        for (int n = 0; n < Count; n++)
        {
            double errorTurns = Math.IEEERemainder(((double)angles[n] / steps) - ((double)n / Count), 1);
            Assert.InRange(angles[n], 0, steps - 1);
            Assert.InRange(Math.Tau * Math.Abs(errorTurns), 0, (Math.PI / steps) + 0.002);
        }
    }

    [Fact]
    public void Angles_OfValuesWithoutOne_AreStillSteps()
    {
        float[] odd = [0, -0f, float.NaN, float.PositiveInfinity];
        float[] re = [.. odd.SelectMany(_ => odd)], im = [.. odd.SelectMany(value => odd.Select(_ => value))];
        int[] angles = new int[re.Length];

        Phasors.Angles(re, im, 512, angles);

        Assert.All(angles, angle => Assert.InRange(angle, 0, 511));
    }
}
