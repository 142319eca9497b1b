using XlIrsRx.Core;

namespace XlIrsRx.Beamforming;

/// <summary>Chooses each plan's kind and length from what all the users want.</summary>
/// <remarks>
/// A long frame takes data time from everyone. A user who cannot be heard would want one for ever, so while another is
/// locked it draws on an allowance: enough for an acquisition at once, and then a frame now and again.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class FrameLengths(Link link)
{
    // In long frames.
    private const double FullAllowance = 16, AllowancePerFrame = 1.0 / 16;

    private readonly double[] _spent = new double[link.Users.Count];

    /// <param name="estimates">One for each user; none before the first frame.</param>
    public (PlanKind Kind, int Pilots) Next(ReadOnlySpan<ChannelEstimate> estimates)
    {
        (bool anyKnown, bool anyLocked, bool fewWillDo) = (false, false, !estimates.IsEmpty);
        foreach (ChannelEstimate estimate in estimates)
        {
            anyKnown |= estimate.Wanted != PlanKind.Acquire || estimate.State != LockState.Acquiring;
            anyLocked |= estimate.State == LockState.Locked;
            fewWillDo &= estimate.Wanted == PlanKind.Track || estimate.AwaitsSearch;
        }

        bool granted = false;
        for (int user = 0; user < estimates.Length; user++)
        {
            ChannelEstimate estimate = estimates[user];
            bool rationed = anyLocked && !fewWillDo && IsUnheard(estimate);
            _spent[user] = Math.Max(0, _spent[user] - AllowancePerFrame);
            if (estimate.Wanted != PlanKind.Track && (!rationed || _spent[user] + 1 <= FullAllowance))
            {
                _spent[user] += rationed ? 1 : 0;
                granted = true;
            }
        }

        PlanKind kind = !anyKnown ? PlanKind.Acquire : granted ? PlanKind.Explore : PlanKind.Track;
        return (kind, kind == PlanKind.Track || fewWillDo ? link.Timing.TrackingPilots : link.Timing.AcquisitionPilots);
    }

    private static bool IsUnheard(ChannelEstimate estimate) => estimate.State == LockState.Coasting
        || (estimate.State == LockState.Acquiring && estimate.Wanted == PlanKind.Acquire);
}
