using System.Diagnostics.CodeAnalysis;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Estimates and tracks the channels of all of a link's users.</summary>
/// <remarks>
/// The frame loop calls everything but <c>StepSearch</c>, one thread at a time. Between <c>StartSearch</c> and
/// <c>FinishSearch</c>, any one thread may step the search while frames go on. Lock step searches for all users at
/// once. Real time searches for each by itself, and may finish and start many searches between two frames.
/// Only construction allocates.
/// </remarks>
internal sealed class LinkTracker
{
    private readonly IUserTracker[] _users;
    private readonly ChannelEstimate[] _estimates;

    /// <summary>Makes a tracker of the default profile.</summary>
    public LinkTracker(Link link, TrackerSettings settings)
        : this(link, user => new UserTracker(link, user, settings))
    {
    }

    public LinkTracker(Link link, Func<int, IUserTracker> makeUser)
    {
        _users = [.. Enumerable.Range(0, link.Users.Count).Select(makeUser)];
        _estimates = [.. _users.Select(user => user.Estimate)];
    }

    /// <summary>One for each user. Every call from the frame loop may rewrite them.</summary>
    public ReadOnlySpan<ChannelEstimate> Estimates => _estimates;

    internal ReadOnlySpan<IUserTracker> Users => _users;

    /// <summary>Predicts and runs Stage I. With a spent budget it only predicts. It copies what it keeps.</summary>
    /// <param name="frame">One observation for each user.</param>
    public void Update(ReadOnlySpan<Observation> frame, WorkBudget budget)
    {
        for (int user = 0; user < _users.Length; user++)
        {
            _users[user].Update(frame[user], budget);
        }
    }

    /// <summary>Does the part of a frame's work that its plan need not wait for.</summary>
    public void Refine(WorkBudget budget)
    {
        foreach (IUserTracker user in _users)
        {
            user.Refine(budget);
        }
    }

    /// <summary>Loads a search if one is called for. None may be out.</summary>
    public bool StartSearch()
    {
        bool started = false;
        foreach (IUserTracker user in _users)
        {
            started |= user.StartSearch();
        }

        return started;
    }

    /// <summary>
    /// Does a little of the search, about a millisecond's worth at most. Returns false when it is finished.
    /// </summary>
    public bool StepSearch()
    {
        foreach (IUserTracker user in _users)
        {
            if (user.StepSearch())
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Takes in the result of a finished search.</summary>
    public void FinishSearch()
    {
        foreach (IUserTracker user in _users)
        {
            user.FinishSearch();
        }
    }

    /// <summary>Loads a search for one user if one is called for. Only other users' searches may be out.</summary>
    public bool StartSearch(int user) => _users[user].StartSearch();

    /// <summary>Steps one user's search. Other threads may step other users' searches meanwhile.</summary>
    public bool StepSearch(int user) => _users[user].StepSearch();

    /// <summary>Takes in the result of one user's finished search.</summary>
    public void FinishSearch(int user) => _users[user].FinishSearch();

    /// <summary>Takes the next thing that the radio's operator should be told.</summary>
    public bool TryTakeNotice([NotNullWhen(true)] out Notice? notice)
    {
        notice = null;
        foreach (IUserTracker user in _users)
        {
            notice ??= user.TakeNotice();
        }

        return notice is not null;
    }
}
