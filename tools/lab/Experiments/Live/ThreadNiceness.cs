using System.Runtime.InteropServices;

namespace XlIrsRx.Experiments.Live;

/// <summary>Lowers a thread's claim on the cores.</summary>
internal static class ThreadNiceness
{
    private const int Increment = 5;

    /// <summary>Gives the calling thread a small share of a busy core, for good.</summary>
    public static void LowerPriority()
    {
        // On Linux, Thread.Priority has no effect, and niceness belongs to a thread.
        if (OperatingSystem.IsLinux())
        {
            _ = Nice(Increment);
        }
        else
        {
            Thread.CurrentThread.Priority = ThreadPriority.BelowNormal;
        }
    }

    [DllImport("libc", EntryPoint = "nice")]
    private static extern int Nice(int increment);
}
