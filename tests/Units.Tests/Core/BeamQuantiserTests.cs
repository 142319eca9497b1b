using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Units.Tests.Beamforming;

namespace XlIrsRx.Units.Tests.Core;

public sealed class BeamQuantiserTests
{
    [Theory]
    [InlineData("planar", 0)]
    [InlineData("one-bit", 0)]
    [InlineData("one-bit", 0.375)]
    [InlineData("on-off", 0)]
    [InlineData("lossy", 0)]
    [InlineData("lossy", 0.375)]
    public void Quantise_WithAnyTable_TakesTheStateThatGivesMost(string name, double turns)
    {
        Surface surface = Hardware.Named(name).Surface;
        ComplexMatrix wishes = new Random(1).ComplexMatrix(2, surface.Elements), weights = new(1, surface.Elements);
        (BeamQuantiser quantiser, byte[] states) = (BeamQuantiser.For(surface), new byte[surface.Elements]);

        quantiser.Quantise(wishes, 1, states, turns);
        quantiser.Realise(states, weights, 0);

        for (int n = 0; n < states.Length; n++)
        {
            // The wish's angle is rounded first, which can matter only between states that are nearly as good.
            Complex wish = wishes[1, n] / wishes[1, n].Magnitude * Oracle.Turn(turns);
            double Worth(Complex state) => (Complex.Conjugate(wish) * state).Real;
            Assert.Equal(surface.States.Max(Worth), Worth(surface.States[states[n]]), 0.03);
            Oracle.Near(surface.States[states[n]], weights[0, n], 1e-6);
        }
    }

    [Theory]
    [InlineData(1e-300)]
    [InlineData(1e300)]
    public void Quantise_OfWeightsBeyondSinglePrecision_KeepsTheirPhases(double size)
    {
        BeamQuantiser quantiser = BeamQuantiser.For(new AntennaArray(4, 0.005, PhaseBits: 2));
        (byte[] states, var weights) = (new byte[4], new Complex[4]);

        quantiser.Quantise([size * Oracle.Turn(0.3), -size, size * Oracle.Turn(0.7), 0], states);
        quantiser.Realise(states, weights);

        Assert.Equal([64, 128, 192, 0], states);
        Assert.All(weights, (weight, n) => Oracle.Near(Oracle.Turn(states[n] / 256.0), weight, 1e-6));
    }

    [Fact]
    public void QuantiseAndRealise_WithBadArguments_Throw()
    {
        BeamQuantiser quantiser = BeamQuantiser.For(new AntennaArray(2, 0.005, PhaseBits: 2));

        Assert.Throws<ArgumentException>(() => quantiser.Quantise([1, double.NaN], new byte[2]));
        Assert.Throws<ArgumentOutOfRangeException>(() => quantiser.Quantise([1, 1], new byte[3]));
        Assert.Throws<ArgumentException>(() => quantiser.Realise([0, 32], new Complex[2]));
    }
}
