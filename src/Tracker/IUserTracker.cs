using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>One profile's way of tracking one user. <see cref="LinkTracker"/> says what each call means.</summary>
internal interface IUserTracker
{
    ChannelEstimate Estimate { get; }

    void Update(Observation frame, WorkBudget budget);

    void Refine(WorkBudget budget);

    bool StartSearch();

    /// <remarks>Also called, and then false, when only another user's search is out.</remarks>
    bool StepSearch();

    /// <remarks>Also called when only another user's search was out.</remarks>
    void FinishSearch();

    /// <summary>Returns the next thing that the radio's operator should be told, if there is one.</summary>
    Notice? TakeNotice() => null;
}
