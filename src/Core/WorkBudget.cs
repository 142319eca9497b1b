namespace XlIrsRx.Core;

/// <summary>Tells a stage when to stop refining. Stages ask between steps, and know nothing of clocks.</summary>
internal abstract class WorkBudget
{
    /// <summary>A budget that never runs out, as in lock step.</summary>
    public static WorkBudget Unlimited { get; } = new Endless();

    public abstract bool IsSpent { get; }

    private sealed class Endless : WorkBudget
    {
        public override bool IsSpent => false;
    }
}
