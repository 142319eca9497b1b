using System.Numerics;
using XlIrsRx.Beamforming;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Beamforming;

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
}
