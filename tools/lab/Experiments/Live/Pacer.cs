using System.Diagnostics;
using System.Runtime.InteropServices;

namespace XlIrsRx.Experiments.Live;

/// <summary>
/// A clock that can wait for a fraction of a millisecond, which .NET's timers cannot. Tests override it.
/// </summary>
internal class Pacer
{
    /// <summary>No sleep is longer, so that cancelling is noticed.</summary>
    private const double LongestSleepSeconds = 0.05;

    /// <summary>How late a sleep usually ends. That much of each wait is spent awake.</summary>
    private static readonly double OversleepSeconds = OperatingSystem.IsWindows() ? 17e-3 : 70e-6;

    private readonly long _origin = Stopwatch.GetTimestamp();

    /// <summary>Any thread may read it.</summary>
    public virtual double NowSeconds => Stopwatch.GetElapsedTime(_origin).TotalSeconds;

    /// <summary>Blocks the thread until a time, or until it is cancelled.</summary>
    public virtual void WaitUntil(double timeSeconds, CancellationToken cancel)
    {
        while (timeSeconds - NowSeconds is > 0 and var leftSeconds && !cancel.IsCancellationRequested)
        {
            if (leftSeconds > OversleepSeconds)
            {
                Sleep(Math.Min(leftSeconds - OversleepSeconds, LongestSleepSeconds));
            }
            else
            {
                Thread.SpinWait(10);
            }
        }
    }

    private static void Sleep(double seconds)
    {
        if (OperatingSystem.IsWindows())
        {
            Thread.Sleep(TimeSpan.FromSeconds(seconds));
        }
        else
        {
            // A signal only ends the sleep early, and the caller looks at the clock again.
            _ = SleepMicroseconds((uint)Math.Ceiling(seconds * 1e6));
        }
    }

    [DllImport("libc", EntryPoint = "usleep")]
    private static extern int SleepMicroseconds(uint microseconds);
}
