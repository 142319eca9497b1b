namespace XlIrsRx.Tracker;

/// <summary>How far Stage I has come with a frame.</summary>
internal enum Progress
{
    /// <summary>The frame gave nothing usable.</summary>
    Failed,

    /// <summary>The budget was spent before it began.</summary>
    PutOff,

    /// <summary>The budget ran out while more steps were needed.</summary>
    Interrupted,

    Done,
}
