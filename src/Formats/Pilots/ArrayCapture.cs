using System.Numerics;
using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Formats.Arrays;

namespace XlIrsRx.Formats.Pilots;

/// <summary>Streams pilots, with their samples as cf32, out of NumPy and MATLAB files.</summary>
internal sealed class ArrayCapture : IDisposable
{
    private readonly Link _link;
    private readonly ArraySet _arrays;
    private readonly PilotArrays _pilots;
    private readonly ArrayReader[] _samples;

    /// <param name="paths">The arrays may be spread over several files.</param>
    /// <exception cref="InputException">An array is missing, misspelt, misshapen, ambiguous or damaged.</exception>
    public ArrayCapture(IEnumerable<string> paths, Link link, Action<string> warn)
    {
        string[] names = ArrayNames.OfUsers(ArrayNames.Samples, link);
        (_link, _arrays) = (link, new ArraySet(paths, [.. names, .. ArrayNames.OfBeams(link)]));
        try
        {
            _arrays.CheckOthers(name => name.StartsWith(ArrayNames.TruthPrefix, StringComparison.Ordinal), warn);
            PilotArray[] samples = [.. names.Select(Samples)];
            _pilots = new PilotArrays(_arrays, link, samples);
            _samples = [.. samples.Select(array => new ArrayReader(array.Stored, Layout.Frames))];
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public FrameLayout Layout => _pilots.Layout;

    /// <param name="stripped">The samples have been divided by the pilot symbols, which are then put back.</param>
    public IEnumerable<V1.Pilot> Read(bool stripped)
    {
        Complex[][] samples =
            [.. _link.Users.Select(user => new Complex[_link.BaseStation.Chains * user.PilotSymbols.Count])];
        foreach (V1.Pilot pilot in _pilots.Read())
        {
            foreach ((int user, Complex[] values) in samples.Index())
            {
                IReadOnlyList<Complex> symbols = _link.Users[user].PilotSymbols;
                _samples[user].Row((long)pilot.Frame).Slice((int)pilot.Index * values.Length, values.Length)
                    .CopyTo(values);
                for (int i = 0; stripped && i < values.Length; i++)
                {
                    values[i] *= symbols[i % symbols.Count];
                }

                pilot.Samples.Add(WeightForm.ToCf32(values));
            }

            yield return pilot;
        }
    }

    public void Dispose() => _arrays.Dispose();

    private PilotArray Samples(string name, int user)
    {
        Axis subcarriers = new("pilot subcarrier", _link.Users[user].PilotSubcarriers.Count);
        PilotArray array = PilotArray.Require(_arrays, name, new("chain", _link.BaseStation.Chains), subcarriers);
        return array.Stored is { IsComplex: false, Type: not null, Count: > 0 }
            ? throw array.Stored.Refusal($"is of type {array.Stored.TypeName}; expected complex samples, I + jQ")
            : array;
    }
}
