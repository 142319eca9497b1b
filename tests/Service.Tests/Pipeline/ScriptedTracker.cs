using System.Collections.Concurrent;
using XlIrsRx.Core;
using XlIrsRx.Tracker;

namespace XlIrsRx.Service.Tests.Pipeline;

/// <summary>Hands out a set number of searches, and writes down the calls that reach its estimate.</summary>
internal sealed class ScriptedTracker : IUserTracker
{
    private readonly ConcurrentQueue<string> _calls = [];

    /// <summary>How many it has yet to hand out.</summary>
    public int Searches { get; set; }

    /// <summary>Is one step of a search. By default, its last.</summary>
    public Func<bool> Step { get; set; } = () => false;

    /// <summary>Hears each call as it is written down, on the caller's thread.</summary>
    public Action<string>? Called { get; set; }

    public string Calls => string.Join(' ', _calls);

    public ChannelEstimate Estimate { get; } = new();

    public void Update(Observation frame, WorkBudget budget) => Note("update");

    public void Refine(WorkBudget budget) => Note("refine");

    public bool StartSearch()
    {
        if (Searches == 0)
        {
            return false;
        }

        Searches--;
        Note("start");
        return true;
    }

    public bool StepSearch() => Step();

    public void FinishSearch() => Note("finish");

    private void Note(string call)
    {
        _calls.Enqueue(call);
        Called?.Invoke(call);
    }
}
