using System.Runtime.InteropServices;

namespace XlIrsRx.Core;

/// <summary>Makes a thread give way to those that have a deadline.</summary>
internal static class SpareTime
{
    /// <summary>Lowers the calling thread's priority, for good.</summary>
    public static void Enter()
    {
        // On Linux, Thread.Priority has no effect, and niceness belongs to a thread.
        if (OperatingSystem.IsLinux())
        {
            _ = Nice(5);
        }
        else
        {
            Thread.CurrentThread.Priority = ThreadPriority.BelowNormal;
        }
    }

    [DllImport("libc", EntryPoint = "nice")]
    private static extern int Nice(int increment);
}
