using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>
/// Estimates the share of a channel's power that is in paths not yet found. It belongs to the frame loop.
/// </summary>
/// <remarks>
/// Such paths are mostly too weak to show, so there are three guides: what stands out of the residuals, what has
/// lately been born and was therefore missing before, and the faint paths that were found only by luck.
/// </remarks>
internal sealed class MissingPower(PathLayout layout)
{
    // A birth adds a tenth of its power, up to a limit, to a memory that fades over some 25 frames.
    private const double BirthWeight = 0.1, MostBirthShare = 0.01, BirthFade = 0.96;

    // A path is faint if a quarter of a window's pilots, spread evenly, give it less than this over the noise.
    private const double FaintScore = 14;

    // For each faint path found, but the first, this much of one is taken to be missed.
    private const double MissedPerFound = 0.7;

    // More than this share would keep turning up by luck, so a guess above it fades while searches find nothing.
    private const double MostLastingShare = 0.03, GuessFade = 0.85;

    // Noise that could hide a path with this share of the known ones' power may hide as much again as is known. With
    // less noise the allowance falls steeply: it rules out a lock at an SNR of -12 dB, and is negligible at -5 dB.
    private const double HidingShare = 0.36;

    private double _guessWeight = 1;
    private double _bornShare;
    private double _unexplained;
    private double _faintPower;

    /// <param name="unexplained">See <see cref="PathFilter.Unexplained"/>.</param>
    public void NoteFrame(Observation frame, double unexplained)
    {
        _bornShare *= BirthFade;
        _guessWeight *= GuessFade;
        _unexplained = unexplained;
        double pilots = FrameWindow.MaxFrames * layout.Link.Timing.TrackingPilots / 4.0;
        _faintPower = FaintScore * frame.NoiseVariance * frame.PilotCount / (pilots * frame.RandomGain(direct: false));
    }

    /// <param name="share">The power of the paths that a search has added, over that of all.</param>
    public void NoteSearch(double share)
    {
        _bornShare += BirthWeight * Math.Min(share, MostBirthShare);
        (_unexplained, _guessWeight) = share > 0 ? (0, 1) : (_unexplained, _guessWeight);
    }

    public void NoteRefit() => (_unexplained, _guessWeight) = (0, 1);

    public double HiddenShareOf(double power) => Math.Pow(Math.Min(1, _faintPower / (HidingShare * power)), 4);

    public double ShareOf(ChannelBelief belief, double power, in Excess excess)
    {
        (double faint, double count) = (0, 0);
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            double own = belief.Paths[l].Amplitude.Squared();
            if (own < _faintPower && !belief.Paths[l].Direct && belief.Tracks[l].Frames > 3)
            {
                (faint, count) = (faint + (own * belief.Tracks[l].Probability), count + belief.Tracks[l].Probability);
            }
        }

        double seen = Math.Max(_unexplained, excess.IsClear ? excess.Share : 0);
        double missed = count > 1 ? MissedPerFound * faint * (count - 1) / (count * power) : 0;
        missed = double.Lerp(Math.Min(missed, MostLastingShare), missed, _guessWeight);
        double inferred = Math.Max(_bornShare, Math.Max(missed, HiddenShareOf(power)));
        return inferred + (seen / (1 + seen));
    }
}
