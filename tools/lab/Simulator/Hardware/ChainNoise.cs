using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Simulator.Hardware;

/// <summary>The antennas' white noise as the chains see it through their combiners. One thread at a time.</summary>
/// <remarks>
/// Its covariance across chains is W^H W / antennas. Drawing it through that matrix's Cholesky factor takes one
/// Gaussian for each distinct combiner, not one for each antenna.
/// </remarks>
internal sealed class ChainNoise(BaseStation station, Random random)
{
    /// <summary>A chain with less variance than this of its own only repeats the chains before it.</summary>
    private const double MinVariance = 1e-10;

    private readonly Complex[,] _factor = new Complex[station.Chains, station.Chains];

    public void SetCombiners(Complex[][] combiners)
    {
        for (int column = 0; column < combiners.Length; column++)
        {
            double pivot = 0;
            for (int row = column; row < combiners.Length; row++)
            {
                Complex rest = Covariance(combiners, row, column);
                for (int earlier = 0; earlier < column; earlier++)
                {
                    rest -= _factor[row, earlier] * Complex.Conjugate(_factor[column, earlier]);
                }

                if (row == column && rest.Real > MinVariance)
                {
                    pivot = 1 / Math.Sqrt(rest.Real);
                }

                _factor[row, column] = rest * pivot;
            }
        }
    }

    /// <summary>Draws one subcarrier's noise, of variance 1 on each chain.</summary>
    public void Draw(Span<Complex> chains)
    {
        chains.Clear();
        for (int column = 0; column < chains.Length; column++)
        {
            if (_factor[column, column] == Complex.Zero)
            {
                continue;
            }

            Complex source = random.Gaussian();
            for (int row = column; row < chains.Length; row++)
            {
                chains[row] += _factor[row, column] * source;
            }
        }
    }

    private Complex Covariance(Complex[][] combiners, int row, int column)
    {
        int antennas = station.Array.Antennas;
        if (antennas == 1 && row != column)
        {
            // Each chain then has an antenna of its own.
            return Complex.Zero;
        }

        Complex sum = Complex.Zero;
        for (int antenna = 0; antenna < antennas; antenna++)
        {
            sum += Complex.Conjugate(combiners[row][antenna]) * combiners[column][antenna];
        }

        return sum / antennas;
    }
}
