using XlIrsRx.Contract;

namespace XlIrsRx.Formats.Arrays;

/// <summary>The arrays of one or more files, under the names that a reader expects.</summary>
/// <remarks>
/// A name may be in camel case. One that is nearly that of a missing array is refused, and any other gets a warning,
/// since files often hold a whole workspace.
/// </remarks>
internal sealed class ArraySet : IDisposable
{
    private readonly List<ArrayFile> _files = [];
    private readonly Dictionary<string, StoredArray> _arrays = [];
    private readonly List<StoredArray> _others = [];

    /// <param name="names">Those that may be read. A first file of one nameless array is the first of them.</param>
    /// <exception cref="InputException">A file is damaged, or two arrays have one name.</exception>
    public ArraySet(IEnumerable<string> paths, IReadOnlyList<string> names)
    {
        Names = names;
        try
        {
            foreach (string path in paths)
            {
                _files.Add(ArrayFile.Open(path));
                Add(_files[^1]);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public IReadOnlyList<string> Names { get; }

    public StoredArray? Find(string name) => _arrays.GetValueOrDefault(name);

    /// <param name="expected">What the array is, such as its axes.</param>
    public StoredArray Require(string name, string expected)
    {
        if (Find(name) is { } array)
        {
            return array;
        }

        string[] found = [.. _files.SelectMany(file => file.Arrays).Select(each => each.Name)];
        string hint = _others.FirstOrDefault(other => other.TypeName == "struct") is { } holder
            ? $". If it is a field of {holder.Name}, save that with -struct"
            : "";
        throw new InputException(
            $"{string.Join(", ", _files.Select(file => file.Path))}: the array {name} is missing; expected {expected}, "
            + $"but found {(found.Length == 0 ? "no array" : $"only {Spelling.List(found)}")}{hint}");
    }

    /// <summary>Accounts for every array that has none of the expected names.</summary>
    /// <param name="isKnown">Says which of them belong in such a file, though they are not read.</param>
    public void CheckOthers(Func<string, bool> isKnown, Action<string> warn)
    {
        StoredArray[] unknown = [.. _others.Where(array => !isKnown(array.Name))];
        foreach (StoredArray array in unknown)
        {
            if (Spelling.Nearest(array.Name, Names.Except(_arrays.Keys)) is { } meant)
            {
                throw array.Refusal($"is not one of the arrays {string.Join(", ", Names)}; is it meant to be {meant}?");
            }
        }

        foreach (IGrouping<string, string> names in unknown.GroupBy(array => array.Path, array => array.Name))
        {
            warn($"{names.Key}: not read: {Spelling.List([.. names])}. The arrays are {string.Join(", ", Names)}");
        }
    }

    public void Dispose() => _files.ForEach(file => file.Dispose());

    private void Add(ArrayFile file)
    {
        if (file.Damage is not null)
        {
            throw new InputException($"{file.Path} is damaged: {file.Damage}");
        }

        foreach (StoredArray array in file.Arrays)
        {
            string? name = Names.FirstOrDefault(each => Spelling.IsEither(array.Name, each))
                ?? (_files.Count == 1 && file.Kind == ArrayFile.LoneKind ? Names[0] : null);
            if (name is null)
            {
                _others.Add(array);
            }
            else if (!_arrays.TryAdd(name, array))
            {
                throw array.Refusal($"is given twice: {_arrays[name].Path} has {_arrays[name].Name} too");
            }
        }
    }
}
