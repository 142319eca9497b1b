using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Our own trackers with their usual constants, for <see cref="ReceiverOptions.Tracker"/>.</summary>
public static class Trackers
{
    /// <summary>The default profile's: an iterated Kalman filter with a path search. It gives a covariance.</summary>
    public static Func<Link, ITracker> Default() => new ReceiverOptions().Tracker;

    /// <summary>The paper profile's: Algorithm 1 of arXiv 2511.18752. It gives no covariance.</summary>
    public static Func<Link, ITracker> Paper() => ReceiverOptions.Paper.Tracker;
}
