using XlIrsRx.Core;

namespace XlIrsRx.Beamforming.Paper;

/// <summary>
/// Splits an array's grid into the cells that every pilot lights, and the rest, which the pilots share out.
/// </summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
/// <param name="pointOf">Where each cell lies.</param>
internal sealed class CellSweep(int cells, Func<int, Bearing> pointOf, BalancedBeams beams, SeededRandom random)
{
    private readonly bool[] _exploited = new bool[cells];
    private readonly int[] _explored = new int[cells];
    private int _exploitedBeams;
    private int _exploredCount;

    public void Clear()
    {
        Array.Clear(_exploited);
        beams.Keep(0);
    }

    /// <summary>Adds a cell to the exploit set. One that is off the grid is left out.</summary>
    public void Exploit(int cell)
    {
        if (cell >= 0 && cell < cells && !_exploited[cell] && beams.Room > 0)
        {
            _exploited[cell] = true;
            beams.Add(pointOf(cell));
        }
    }

    /// <summary>Ends the exploit set.</summary>
    public void Close()
    {
        (_exploitedBeams, _exploredCount) = (beams.Count, 0);
        for (int cell = 0; cell < cells; cell++)
        {
            if (!_exploited[cell])
            {
                _explored[_exploredCount++] = cell;
            }
        }
    }

    /// <summary>
    /// Lights the exploit set and one pilot's run of the explore set, or a random part of a run too long.
    /// </summary>
    public void Design(int pilot, int pilots, Span<byte> states)
    {
        int first = (int)((long)_exploredCount * pilot / pilots);
        int end = (int)((long)_exploredCount * (pilot + 1) / pilots);
        beams.Keep(_exploitedBeams);
        first += random.NextBelow(Math.Max(0, end - first - beams.Room) + 1);
        for (int i = first; i < end && beams.Room > 0; i++)
        {
            beams.Add(pointOf(_explored[i]));
        }

        beams.Design(states);
    }
}
