namespace XlIrsRx.Pipeline;

/// <summary>Follows the median time of some work, so that one stall does not count as the new normal.</summary>
internal struct UsualTime
{
    private const double Step = 1.06;

    /// <summary>0 until the work has been timed.</summary>
    public double Seconds { get; private set; }

    public void Note(double seconds) =>
        Seconds = Seconds == 0 || seconds < Seconds / 2 ? seconds : Math.Clamp(seconds, Seconds / Step, Seconds * Step);
}
