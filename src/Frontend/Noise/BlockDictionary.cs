using System.Numerics;
using MathNet.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Noise;

/// <summary>Unit atoms over one block of a user's comb: a path at each delay, and a tone on each subcarrier.</summary>
/// <remarks>
/// The delays cover all that the block tells apart, inside the link's window or not. Blocks start on cache lines, and
/// the last one takes what is left over. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class BlockDictionary
{
    /// <summary>The atoms under this index are paths, and the others are tones.</summary>
    public const int Delays = 96;

    public const int MaxLength = BlockLength + (BlockLength / 2);

    private const int BlockLength = 32;

    // On a comb with wide holes the grid covers no more cells than this, so that it keeps two atoms for each.
    private const double MaxCells = Delays / 2.0;

    private readonly double[] _frequenciesHz;
    private readonly Complex[] _symbols;
    private readonly double _middleSeconds;
    private int _block = -1;

    public BlockDictionary(Link link, int user)
    {
        _frequenciesHz = link.PilotFrequenciesHz(user);
        _symbols = [.. link.Users[user].PilotSymbols];
        _middleSeconds = link.Propagation.MaxDelaySeconds / 2;
        Blocks = Math.Max((_symbols.Length + (BlockLength / 2) - 1) / BlockLength, 1);
        Width = Math.Min(_symbols.Length, MaxLength);
        Conjugates = new ComplexMatrix(Width, Delays + Width);
    }

    public int Blocks { get; }

    /// <summary>No block is longer than this.</summary>
    public int Width { get; }

    /// <summary>The place in the comb of the selected block's first subcarrier.</summary>
    public int Start { get; private set; }

    public int Length { get; private set; }

    /// <summary>The conjugated atoms, <c>[subcarrier of the block][atom]</c>. They carry the pilot symbols.</summary>
    public ComplexMatrix Conjugates { get; }

    public int BlockOf(int subcarrier) => Math.Min(subcarrier / BlockLength, Blocks - 1);

    public void Select(int block)
    {
        if (block == _block)
        {
            return;
        }

        (_block, Start) = (block, block * BlockLength);
        Length = block == Blocks - 1 ? _symbols.Length - Start : BlockLength;
        ReadOnlySpan<double> hz = _frequenciesHz.AsSpan(Start, Length);
        double stepHz = double.PositiveInfinity, energy = double.Epsilon;
        for (int m = 0; m < Length; m++)
        {
            stepHz = m > 0 ? Math.Min(stepHz, hz[m] - hz[m - 1]) : stepHz;
            energy += _symbols[Start + m].MagnitudeSquared();
        }

        double spanSeconds = 1 / Math.Max(stepHz, (hz[^1] - hz[0]) / MaxCells);
        Conjugates.ClearRows(Width);
        for (int m = 0; m < Length; m++)
        {
            double radiansPerSecond = Math.Tau * (hz[m] - hz[0]);
            Complex turn = Complex.FromPolarCoordinates(1, radiansPerSecond * spanSeconds / Delays);
            Complex value = Complex.Conjugate(_symbols[Start + m]) * Complex.FromPolarCoordinates(
                1 / Math.Sqrt(energy), radiansPerSecond * (_middleSeconds - (spanSeconds / 2)));
            for (int atom = 0; atom < Delays; atom++)
            {
                Conjugates[m, atom] = value;
                value *= turn;
            }

            Conjugates[m, Delays + m] = 1;
        }
    }
}
