namespace XlIrsRx.Core;

/// <summary>Tells a stage when to stop refining. Stages ask between steps, and know nothing of clocks.</summary>
public abstract class WorkBudget
{
    /// <summary>A budget that never runs out, as in lock step.</summary>
    public static WorkBudget Unlimited { get; } = new Endless();

    /// <summary>Whether the stage should stop and return what it has.</summary>
    public abstract bool IsSpent { get; }

    private sealed class Endless : WorkBudget
    {
        public override bool IsSpent => false;
    }
}
