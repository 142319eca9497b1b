using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>The searches that run beside a real-time link's frames: at most one for each user.</summary>
/// <remarks>
/// Whoever runs a user's search calls <see cref="Step"/> until it returns false, and then <see cref="NoteFinished"/>.
/// The calls that reach the estimates belong to the thread that holds the link, and never overlap a frame.
/// </remarks>
internal sealed class SideSearches(ITracker tracker)
{
    private const int Idle = 0, Running = 1, Finished = 2;

    private readonly int[] _states = new int[tracker.Estimates.Length];

    /// <summary>Whether a result waits to be taken in. Any thread may ask.</summary>
    public bool HasFinished
    {
        get
        {
            bool any = false;
            for (int user = 0; user < _states.Length; user++)
            {
                any |= Volatile.Read(ref _states[user]) == Finished;
            }

            return any;
        }
    }

    /// <summary>Does a little of a user's search, and returns whether there is more.</summary>
    public bool Step(int user) => tracker.StepSearch(user);

    public void NoteFinished(int user) => Volatile.Write(ref _states[user], Finished);

    /// <summary>Takes in every finished search, and starts none.</summary>
    public void TakeIn()
    {
        for (int user = 0; user < _states.Length; user++)
        {
            TakeIn(user);
        }
    }

    /// <summary>Takes in a user's search if it is finished, and returns whether another has started.</summary>
    public bool Renew(int user)
    {
        TakeIn(user);
        if (Volatile.Read(ref _states[user]) != Idle || !tracker.StartSearch(user))
        {
            return false;
        }

        Volatile.Write(ref _states[user], Running);
        return true;
    }

    /// <summary>Does <see cref="Renew"/> for every user.</summary>
    /// <param name="run">Is given each user whose search has started, and must not wait for it.</param>
    public void RenewAll(Action<int> run)
    {
        for (int user = 0; user < _states.Length; user++)
        {
            if (Renew(user))
            {
                run(user);
            }
        }
    }

    private void TakeIn(int user)
    {
        if (Volatile.Read(ref _states[user]) == Finished)
        {
            tracker.FinishSearch(user);
            Volatile.Write(ref _states[user], Idle);
        }
    }
}
