using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>One profile's way of tracking one user. <see cref="ITracker"/> says what each call means.</summary>
internal interface IUserTracker
{
    ChannelEstimate Estimate { get; }

    void Update(Observation frame, WorkBudget budget);

    void Refine(WorkBudget budget);

    bool StartSearch();

    bool StepSearch();

    void FinishSearch();

    /// <summary>Returns the next thing that the radio's operator should be told, if there is one.</summary>
    Notice? TakeNotice() => null;
}
