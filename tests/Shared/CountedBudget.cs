using XlIrsRx.Core;

namespace XlIrsRx.Tests.Shared;

/// <summary>A budget that is spent once it has been asked so many times.</summary>
internal sealed class CountedBudget(int checks) : WorkBudget
{
    public override bool IsSpent => checks-- <= 0;
}
