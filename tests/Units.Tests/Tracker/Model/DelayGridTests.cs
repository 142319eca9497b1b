using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Model;

public sealed class DelayGridTests
{
    [Theory]
    [InlineData("linear")]
    [InlineData("comb off centre")]
    [InlineData("long comb")]
    [InlineData("one subcarrier")]
    public void AddEnergy_OnAnyComb_AddsEachPilotsMatchedFilter(string link)
    {
        var scene = new ModelCase(link);
        (Observation frame, var grid) = (scene.Frame(5), new DelayGrid(scene.Layout));
        frame.Weights.Row(2).Clear();
        (float[] profile, var matched) = ([.. Enumerable.Repeat(1f, grid.Count)], new ComplexMatrix(8, grid.Count));
        double[] frequenciesGhz = [.. scene.FrequenciesHz.Select(hz => (hz - scene.FrequenciesHz.Average()) / 1e9)];

        int pilots = grid.AddEnergy(frame, frame.Samples, profile, new MatrixCorner(matched, Row: 3));

        Assert.Equal(4, pilots);
        for (int i = 0; i < grid.Count; i++)
        {
            double energy = 1;
            foreach (int p in new[] { 0, 1, 3, 4 })
            {
                Complex Weighted(Func<int, Complex> term) =>
                    Oracle.Sum(frequenciesGhz.Length, m => Math.Pow(frame.Weights[p, m], 2) * term(m));
                Complex match = Weighted(m => frame.Samples[p, m] * Oracle.Turn(frequenciesGhz[m] * grid.DelayNs(i)));
                energy += Math.Pow(match.Magnitude, 2) / Weighted(_ => 1).Real;
                Oracle.Near(match, matched[3 + p, i], 1e-5 * frequenciesGhz.Length);
            }

            Assert.Equal(energy, profile[i], 1e-3);
        }
    }

    [Fact]
    public void Grid_ForAPathAtAnyAllowedDelay_CatchesMostOfItsEnergyAtTheNearestPoint()
    {
        var scene = new ModelCase("linear, no squint");
        (Observation frame, PathState path) = (scene.Frame(2), scene.Paths(1)[0]);
        var grid = new DelayGrid(scene.Layout);
        foreach (double delayNs in Enumerable.Range(0, 38).Select(step => 120.0 * step / 37))
        {
            path[Parameter.DelayNs] = delayNs;
            scene.Receive(frame, path);
            float[] profile = new float[grid.Count];

            grid.AddEnergy(frame, frame.Samples, profile, new ComplexMatrix(2, grid.Count));

            Complex[] samples = ModelCase.Flat(frame, frame.Samples);
            Assert.Equal(profile.Max(), profile[grid.Nearest(delayNs)], 1e-3 * profile.Max());
            Assert.InRange(profile.Max() / ModelCase.Dot(frame, samples, samples), 0.75, 1.001);
        }

        Assert.Equal((0, grid.Count - 1), (grid.Nearest(-1e9), grid.Nearest(1e9)));
    }
}
