using XlIrsRx.Core;
using XlIrsRx.Tracker.Control;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Diagnosis;

/// <summary>Tells the operator, once for each, that a user is too fast or has too narrow a band of pilots.</summary>
/// <remarks>It belongs to the frame loop. Only the notices themselves allocate.</remarks>
internal sealed class LimitNotices(PathLayout layout, Action<Notice> tell)
{
    private LastingSign _fast;
    private LastingSign _narrow;

    /// <param name="excessiveSpeed">See <see cref="SpeedEstimator.ExcessiveMetresPerSecond"/>.</param>
    /// <param name="lacksBandwidth">See <see cref="EstimateWriter.LacksBandwidth"/>.</param>
    public void NoteFrame(double? excessiveSpeed, bool lacksBandwidth)
    {
        if (_fast.IsNews(excessiveSpeed is not null))
        {
            tell(new Notice(
                "faster_than_max_speed",
                $"The Doppler shifts of users[{layout.User}] need a speed of {excessiveSpeed:G3} m/s, which is now "
                    + $"allowed for. It would lock sooner with a higher users[{layout.User}].max_speed_m_per_s or, "
                    + "if the radio's carrier is off, propagation.max_frequency_offset_hz."));
        }

        if (_narrow.IsNews(lacksBandwidth))
        {
            tell(new Notice(
                "narrow_pilots",
                $"The channel of users[{layout.User}] is known at its pilot subcarriers, but they span too little "
                    + "bandwidth to give it over the whole carrier, so it is not LOCKED. Its beams are still steered. "
                    + $"Spread users[{layout.User}].pilot_subcarriers over the carrier."));
        }
    }
}
