using System.Collections.Concurrent;
using XlIrsRx.Experiments.Figures;
using XlIrsRx.Formats.Results;
using XlIrsRx.Formats.Tables;

namespace XlIrsRx.Experiments.Trials;

/// <summary>The trials that a folder holds, from this run and earlier ones. Any thread may call it.</summary>
internal sealed class TrialLog : IDisposable
{
    private readonly ConcurrentDictionary<TrialKey, TrialResult> _results = [];
    private readonly CsvJournal _journal;

    public TrialLog(ResultFolder folder) => _journal = CsvJournal.Open(
        folder.PathOf("trials.csv"), TrialResult.Header, cells => Keep(TrialResult.FromCells(cells)));

    public IEnumerable<string> MethodNames =>
        _results.Keys.Select(key => key.Method).Distinct().Order(StringComparer.Ordinal);

    /// <summary>Returns a trial of at least this many frames. A longer one starts as a shorter one would.</summary>
    public TrialResult? Find(TrialKey key, int frames) =>
        _results.TryGetValue(key, out TrialResult? result) && result.Frames >= frames ? result : null;

    /// <summary>Returns a method's trial for each seed, or none at all if one is missing.</summary>
    public TrialResult[] FindAll(string method, Condition condition, IReadOnlyList<int> seeds)
    {
        TrialResult[] found =
            [.. seeds.Select(seed => Find(condition.KeyOf(method, seed), condition.Frames)).OfType<TrialResult>()];
        return found.Length == seeds.Count ? found : [];
    }

    public void Add(TrialResult result)
    {
        _journal.Append(result.ToCells());
        Keep(result);
    }

    public void Dispose() => _journal.Dispose();

    private void Keep(TrialResult result) =>
        _results.AddOrUpdate(result.Key, result, (_, old) => old.Frames > result.Frames ? old : result);
}
