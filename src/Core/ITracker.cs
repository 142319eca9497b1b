namespace XlIrsRx.Core;

/// <summary>Estimates and tracks the channels of all of a link's users. Each link has its own.</summary>
/// <remarks>
/// A frame is <see cref="Update"/>, the design of the next plan, <see cref="Refine"/> and the report. Work that is too
/// long for a frame is a search, of which each user has at most one at a time. In lock step the plan waits until no
/// more searches start. In real time they run beside the frames, and many may finish and start between two frames.
/// Every member but <see cref="StepSearch"/> is called by one thread at a time.
/// </remarks>
public interface ITracker
{
    /// <summary>One for each user. Every call but <see cref="StepSearch"/> may rewrite them.</summary>
    ReadOnlySpan<ChannelEstimate> Estimates { get; }

    /// <summary>Takes in a frame. The next plan is designed from the estimates that this leaves.</summary>
    /// <param name="frame">One observation for each user. Valid only during the call.</param>
    /// <param name="budget">Runs out when the plan should wait no longer.</param>
    void Update(ReadOnlySpan<Observation> frame, WorkBudget budget);

    /// <summary>Does the part of a frame's work that its report needs, and its plan need not wait for.</summary>
    /// <param name="budget">Runs out when the next frame is waiting or due.</param>
    void Refine(WorkBudget budget)
    {
    }

    /// <summary>Starts a search for a user if one is called for, and returns whether it did.</summary>
    bool StartSearch(int user) => false;

    /// <summary>Does about a millisecond of a user's search, and returns whether there is more.</summary>
    /// <remarks>
    /// In real time another thread calls this while frames and other users' searches go on, so it may use only what
    /// <see cref="StartSearch"/> set aside for it.
    /// </remarks>
    bool StepSearch(int user) => false;

    /// <summary>Takes in the result of a user's finished search.</summary>
    void FinishSearch(int user)
    {
    }

    /// <summary>Returns the next thing that the radio's operator should be told, or null if there is none.</summary>
    Notice? TakeNotice() => null;
}
