using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Formats.Arrays;

namespace XlIrsRx.Formats.Results;

/// <summary>One user's paths as arrays of [frame, path]. Gains of 0, and NaN, pad a frame with fewer.</summary>
internal sealed class PathArrays
{
    private readonly SpooledArray _counts, _ids, _gains, _direct;
    private readonly (PathField Field, SpooledArray Array)[] _reals;

    /// <param name="nameOf">Turns a field's name into its array's.</param>
    public PathArrays(ArrayWriter file, Link link, Func<string, string> nameOf)
    {
        _counts = file.Add<long>(nameOf(PathFields.Count), []);
        _ids = file.Add(nameOf(PathFields.Id), [0], padding: -1L);
        _gains = file.Add<Complex>(nameOf(PathFields.Gain), [0]);
        _direct = file.Add<bool>(nameOf(PathFields.Direct), [0]);
        _reals = [.. PathFields.Of(link).Select(field => (field, file.Add(nameOf(field.Name), [0], double.NaN)))];
    }

    public void Append(ChannelPath[] paths)
    {
        _counts.Append((long)paths.Length);
        _ids.Append<long>([.. paths.Select(path => (long)path.Id)]);
        _gains.Append<Complex>([.. paths.Select(path => path.Gain)]);
        _direct.Append<bool>([.. paths.Select(path => path.Direct)]);
        foreach ((PathField field, SpooledArray array) in _reals)
        {
            array.Append<double>([.. paths.Select(field.Read)]);
        }
    }
}
