using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Keeps the cost of long frames in check: they are paid for from a credit that each frame adds to.</summary>
/// <remarks>It counts in long frames. An emergency may overdraw it, and the debt is then paid off first.</remarks>
internal sealed class PilotCredit(Timing timing)
{
    // The share of frames that may be long, when the estimate is good and when it is poor.
    private const double LeastShare = 0.045, MostShare = 0.2;
    private const double GoodNmseDb = -23, PoorNmseDb = -20;
    private const double MostDebt = 4, MostSaved = 2;

    private double _balance;

    /// <summary>Whether the estimate is poor enough that any credit is best spent at once.</summary>
    public bool IsNeeded { get; private set; }

    public bool IsAvailable => _balance >= 1;

    public bool IsInDebt => _balance < 0;

    public void NoteFrame(int pilots, double expectedNmseDb)
    {
        double need = Math.Clamp((expectedNmseDb - GoodNmseDb) / (PoorNmseDb - GoodNmseDb), 0, 1);
        double spent = Math.Max(0.0, pilots - timing.TrackingPilots)
            / Math.Max(1, timing.AcquisitionPilots - timing.TrackingPilots);
        _balance = Math.Clamp(_balance + double.Lerp(LeastShare, MostShare, need) - spent, -MostDebt, MostSaved);
        IsNeeded = need > 0;
    }

    /// <summary>Writes off what a link's first acquisition has cost.</summary>
    public void Open() => _balance = 1;
}
