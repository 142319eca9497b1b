using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>The searches that a lock-step frame waits for: rounds of at most one for each user.</summary>
/// <remarks>One thread at a time.</remarks>
internal sealed class AwaitedSearches(ITracker tracker)
{
    private readonly bool[] _isOut = new bool[tracker.Estimates.Length];
    private int _stepping;

    /// <summary>Starts a round, and returns whether any user has a search in it.</summary>
    public bool Start()
    {
        _stepping = 0;
        for (int user = 0; user < _isOut.Length; user++)
        {
            _isOut[user] = tracker.StartSearch(user);
        }

        return _isOut.Contains(true);
    }

    /// <summary>Steps the round, or takes it in and starts the next. Returns whether there is more.</summary>
    public bool Step()
    {
        for (; _stepping < _isOut.Length; _stepping++)
        {
            if (_isOut[_stepping] && tracker.StepSearch(_stepping))
            {
                return true;
            }
        }

        for (int user = 0; user < _isOut.Length; user++)
        {
            if (_isOut[user])
            {
                tracker.FinishSearch(user);
            }
        }

        return Start();
    }
}
