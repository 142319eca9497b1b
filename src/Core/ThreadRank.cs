using System.Runtime.InteropServices;

namespace XlIrsRx.Core;

/// <summary>What claim a thread has on the cores.</summary>
internal enum ThreadRank
{
    Normal,

    /// <summary>It gets a small share of a busy core, and may keep others waiting for some milliseconds.</summary>
    Low,

    /// <summary>It gives way at once to any other thread, and so gets next to nothing of a busy core.</summary>
    Idle,
}

internal static class ThreadRanks
{
    private const int LowNiceness = 5, IdlePolicy = 5;

    /// <summary>Gives the calling thread a rank for good, where the system allows it.</summary>
    public static void Assume(this ThreadRank rank)
    {
        if (rank == ThreadRank.Normal)
        {
            return;
        }

        // On Linux, Thread.Priority has no effect, and niceness and policy belong to a thread.
        int priority = 0;
        if (!OperatingSystem.IsLinux())
        {
            Thread.CurrentThread.Priority = rank == ThreadRank.Low ? ThreadPriority.BelowNormal : ThreadPriority.Lowest;
        }
        else if (rank == ThreadRank.Low || SetScheduler(0, IdlePolicy, ref priority) != 0)
        {
            _ = Nice(LowNiceness);
        }
    }

    [DllImport("libc", EntryPoint = "nice")]
    private static extern int Nice(int increment);

    [DllImport("libc", EntryPoint = "sched_setscheduler")]
    private static extern int SetScheduler(int thread, int policy, ref int priority);
}
