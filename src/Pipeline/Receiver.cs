using XlIrsRx.Core;
using XlIrsRx.Tracker;

namespace XlIrsRx.Pipeline;

/// <summary>Runs any number of links on one fixed set of worker threads. Any thread may call it.</summary>
/// <param name="workers">How many threads answer frames, and how many more search; null for one a core.</param>
internal sealed class Receiver(TrackerSettings settings, TimeProvider clock, int? workers = null) : IDisposable
{
    /// <summary>Makes a link's buffers and sends its first plan to <paramref name="output"/>.</summary>
    public RunningLink Start(Link link, ILinkOutput output) =>
        throw new NotImplementedException($"{settings} {clock} {workers}");

    /// <summary>Aborts the links that still run, and stops the workers.</summary>
    public void Dispose()
    {
    }
}
