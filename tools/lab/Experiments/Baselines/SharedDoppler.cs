using System.Numerics.Tensors;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>The paper's unknowns, in which every path's Doppler is one shift f_d times its user cosine.</summary>
/// <remarks>
/// Unknowns are laid out <c>[path][seen parameter but Doppler]</c>, and then f_d if anything moves. Each is a
/// combination of <see cref="FrameModel"/>'s parameters, which makes the matrix T of the chain rule.
/// </remarks>
internal sealed class SharedDoppler
{
    private readonly PathLayout _layout;
    private readonly List<(int Place, double Factor)[]> _columns = [];
    private readonly List<(int Path, Parameter Parameter)> _meanings = [];

    /// <summary>Linearises around these paths and this f_d.</summary>
    public SharedDoppler(PathLayout layout, ReadOnlySpan<PathState> paths, double shiftHz)
    {
        _layout = layout;
        int doppler = layout.PlaceOf(Parameter.DopplerHz);
        List<(int, double)> byShift = [];
        for (int path = 0, first = 0; path < paths.Length; path++, first += layout.SeenWidth)
        {
            foreach (Parameter parameter in layout.Parameters[..layout.SeenWidth])
            {
                int place = first + layout.PlaceOf(parameter);
                if (parameter == Parameter.DopplerHz)
                {
                    byShift.Add((place, paths[path][Parameter.UserCosine]));
                    continue;
                }

                bool turnsDoppler = parameter == Parameter.UserCosine && doppler >= 0;
                _columns.Add(turnsDoppler ? [(place, 1), (first + doppler, shiftHz)] : [(place, 1)]);
                _meanings.Add((path, parameter));
            }
        }

        if (byShift.Count > 0)
        {
            _columns.Add([.. byShift]);
            _meanings.Add((-1, Parameter.DopplerHz));
        }
    }

    public int Count => _columns.Count;

    /// <summary>Returns what an unknown is. For f_d, the path is -1 and the parameter is the Doppler.</summary>
    public (int Path, Parameter Parameter) this[int unknown] => _meanings[unknown];

    /// <summary>Gives each path its Doppler.</summary>
    public static void Apply(Span<PathState> paths, double shiftHz)
    {
        foreach (ref PathState path in paths)
        {
            path[Parameter.DopplerHz] = shiftHz * path[Parameter.UserCosine];
        }
    }

    /// <summary>Writes <c>T^T v</c>.</summary>
    public void Reduce(ReadOnlySpan<double> vector, Span<double> reduced)
    {
        for (int i = 0; i < _columns.Count; i++)
        {
            double sum = 0;
            foreach ((int place, double factor) in _columns[i])
            {
                sum += factor * vector[place];
            }

            reduced[i] = sum;
        }
    }

    /// <summary>Writes <c>T^T G T</c>.</summary>
    public void Reduce(AlignedMatrix<double> gram, AlignedMatrix<double> reduced)
    {
        Span<double> part = stackalloc double[Count];
        for (int i = 0; i < Count; i++)
        {
            Span<double> row = reduced.Row(i)[..Count];
            row.Clear();
            foreach ((int place, double factor) in _columns[i])
            {
                Reduce(gram.Row(place), part);
                TensorPrimitives.MultiplyAdd(part, factor, row, row);
            }
        }
    }

    /// <summary>Moves the paths and f_d by a step in the unknowns.</summary>
    public void Step(Span<PathState> paths, ref double shiftHz, ReadOnlySpan<double> step)
    {
        double[] byPath = new double[paths.Length * _layout.SeenWidth];
        for (int i = 0; i < Count; i++)
        {
            if (this[i].Path < 0)
            {
                shiftHz += step[i];
            }
            else
            {
                byPath[_columns[i][0].Place] = step[i];
            }
        }

        for (int path = 0; path < paths.Length; path++)
        {
            ReadOnlySpan<double> part = byPath.AsSpan(path * _layout.SeenWidth, _layout.SeenWidth);
            _layout.Step(ref paths[path], part, share: 1, straight: true);
        }

        Apply(paths, shiftHz);
    }
}
