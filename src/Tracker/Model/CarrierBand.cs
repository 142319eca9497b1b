using XlIrsRx.Core;

namespace XlIrsRx.Tracker.Model;

/// <summary>
/// How an error in delay turns a path over the whole carrier, which the pilots may cover only in part.
/// </summary>
internal sealed class CarrierBand
{
    // Pilots whose own spread is within this factor of the carrier's stand for it well enough.
    private const double MaxSpreadRatio = 1.2;

    public CarrierBand(PathLayout layout)
    {
        Carrier carrier = layout.Link.Carrier;
        double middleHz = (carrier.BasebandHz(0) + carrier.BasebandHz(carrier.SubcarrierCount - 1)) / 2;
        double spreadHz =
            carrier.SubcarrierSpacingHz * Math.Sqrt((((double)carrier.SubcarrierCount).Squared() - 1) / 12);
        (RadiansPerNs, MeanRadiansPerNs) = (Math.Tau * 1e-9 * spreadHz, Math.Tau * 1e-9 * (middleHz - layout.MiddleHz));
        double radiansPerNs = double.Hypot(RadiansPerNs, MeanRadiansPerNs);
        bool seesDelay = layout.PlaceOf(Parameter.DelayNs) >= 0;
        OutreachesPilots = seesDelay && radiansPerNs > MaxSpreadRatio * layout.RadiansPer(Parameter.DelayNs);
        UnseenDelayShare = seesDelay ? 0 : (radiansPerNs * layout.MaxDelayNs).Squared() / 3;
    }

    /// <summary>The figure of <see cref="Resolution"/> for the carrier.</summary>
    public double RadiansPerNs { get; }

    /// <summary>The mean turn, since phases refer to the middle of the pilots.</summary>
    public double MeanRadiansPerNs { get; }

    public bool OutreachesPilots { get; }

    /// <summary>A single pilot subcarrier shows no delay. This is the error of taking every delay for 0.</summary>
    public double UnseenDelayShare { get; }
}
