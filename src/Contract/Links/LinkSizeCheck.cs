using XlIrsRx.Core;

namespace XlIrsRx.Contract;

/// <summary>Refuses a link whose fields, each within its range, together ask for too much.</summary>
internal static class LinkSizeCheck
{
    /// <exception cref="InputException">The message names the fields to change.</exception>
    public static void Check(Link link)
    {
        CheckFrame(link);
        CheckSearch(SearchSize.Of(link));
        Check(
            LinkSize.Of(link),
            "lower timing.acquisition_pilots, base_station.rf_chains, base_station.array.antennas, "
                + "or the number of users or of their pilot_subcarriers");
    }

    /// <exception cref="InputException">The message ends with <paramref name="remedy"/>.</exception>
    public static void Check(LinkSize size, string remedy)
    {
        CheckBytes("the link", size.Bytes, LinkLimits.Bytes, remedy);
        CheckWork(size.Work, remedy);
    }

    private static void CheckFrame(Link link)
    {
        long pilots = link.Timing.AcquisitionPilots, chains = link.BaseStation.Chains;
        Field.Count(
            "timing.acquisition_pilots x base_station.rf_chains x the number of all users' pilot_subcarriers",
            pilots * chains * link.Users.Sum(user => user.PilotSubcarriers.Count),
            1,
            LinkLimits.SamplesPerFrame);

        long weights = link.Surface.Elements + (chains * link.BaseStation.Array.Antennas)
            + link.Users.Sum(user => user.Array.Antennas);
        Field.Count(
            "timing.acquisition_pilots x the number of users x (surface.columns x surface.rows"
                + " + base_station.rf_chains x base_station.array.antennas + all users' array.antennas)",
            pilots * link.Users.Count * weights,
            1,
            LinkLimits.WeightsPerFrame);
    }

    private static void CheckSearch(SearchSize[] sizes)
    {
        const string Pilots = ", or lower timing.acquisition_pilots";
        string grid = (sizes[0].Rings > 1 ? "raise propagation.min_range_m, or " : "")
            + "lower surface.columns, surface.rows, the users' array.antennas and array.pitch_m";
        double bytes = sizes.Sum(size => size.Bytes), work = sizes.Sum(size => size.Work);
        string forBytes = sizes.Sum(size => size.GridBytes) > bytes / 2 ? grid
            : sizes.Sum(size => size.DelayBytes) > bytes / 2 ? "lower propagation.max_delay_s"
            : "lower the number of users or of their pilot_subcarriers";
        string forWork = sizes.Sum(size => size.DelayWork) > work / 2
            ? "lower propagation.max_delay_s or the number of pilot_subcarriers"
            : grid;
        CheckBytes("the search", bytes, LinkLimits.TrackerBytes, forBytes + Pilots);
        CheckWork(work, forWork + Pilots);
    }

    private static void CheckBytes(string what, double bytes, double max, string remedy)
    {
        if (bytes > max)
        {
            throw new InputException($"{what} must fit in {max / 1e6:F0} MB, but needs {bytes / 1e6:F0} MB: {remedy}");
        }
    }

    private static void CheckWork(double work, string remedy)
    {
        if (work > LinkLimits.Work)
        {
            throw new InputException(
                $"a pass of the search may take {LinkLimits.Work:0.#e0} multiply-adds, but takes {work:0.#e0}: "
                + remedy);
        }
    }
}
