using XlIrsRx.Contract.Links;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Hardware.Tests.Simulated;

/// <summary>The example's link, at a sample rate that suits a test.</summary>
internal static class BenchLink
{
    public static V1.LinkConfig Of(double rateHz = 1e6)
    {
        V1.LinkConfig link = LinkFile.Read(Path.Combine(Peer.Checkout, "examples", "bench-link.json"));
        link.Carrier.SubcarrierSpacingHz = rateHz / link.Carrier.SubcarrierCount;
        link.Propagation.MaxDelayS = 8 / rateHz;
        return link;
    }

    /// <summary>For the real clock: few samples, and no rest between frames.</summary>
    public static V1.LinkConfig Hurried()
    {
        V1.LinkConfig link = Of(rateHz: 5e5);
        (link.Timing.PilotIntervalS, link.Timing.FramePeriodS) = (0.002, 0.2);
        return link;
    }

    /// <summary>Returns the file's path.</summary>
    public static string Write(V1.LinkConfig link, TemporaryFolder folder)
    {
        File.WriteAllText(folder["link.json"], link.ToString());
        return folder["link.json"];
    }
}
