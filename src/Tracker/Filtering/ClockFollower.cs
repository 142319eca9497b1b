using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>
/// Compares each frame with its prediction as a whole: is there a signal, and have the radio's clocks jumped?
/// </summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class ClockFollower(PathLayout layout)
{
    // Smaller offsets are left to the update. Larger ones are beyond its linear model.
    private const double JumpRadians = 0.35;

    // After a jump, every offset is taken over for this many frames.
    private const int WaryFrames = 16;

    // A silence is over once its frames hold this share more than their noise, by this many deviations in all.
    private const double OtherSignalShare = 0.1, OtherSignalDeviations = 10;

    // Aimed pilots can miss another channel altogether, so no silence is waited out for longer than this.
    private const int MostSilentFrames = 100;

    private readonly FrameAligner _aligner = new(layout);
    private int _waryFrames;
    private int _silentFrames;
    private double _otherDeviations;

    /// <summary>The sum of the offsets that have been taken over.</summary>
    public CommonOffset Total { get; private set; }

    /// <summary>Whether the radio's phase or timing has lately jumped between frames.</summary>
    public bool Jumps => _waryFrames > 0;

    /// <summary>
    /// Whether the paths should have stood well out of the last frame's noise, and there was only noise.
    /// </summary>
    public bool IsSilent { get; private set; }

    /// <summary>Whether the last frame ends the wait for the silent paths, which are better sought afresh.</summary>
    public bool GivesUp { get; private set; }

    /// <summary>Returns the offset to add to the predicted paths before the update, if any.</summary>
    /// <param name="residual">What they leave of the frame's samples.</param>
    public CommonOffset? Follow(Observation frame, ComplexMatrix residual)
    {
        CommonOffset offset = _aligner.Measure(frame, residual);
        double noise = frame.NoiseVariance, samples = frame.SampleCount;
        double signalEnergy = _aligner.SampleEnergy - (noise * samples);

        // The noise's own level is known only to some tens of percent.
        IsSilent = _aligner.ModelEnergy > 60 * noise
            && signalEnergy < noise * ((4 * Math.Sqrt(samples)) + (0.3 * samples))
            && _aligner.Overlap < 0.3 * _aligner.ModelEnergy;
        NoteSilence(((signalEnergy / noise) - (OtherSignalShare * samples)) / Math.Sqrt(samples));
        double explained = _aligner.Overlap * _aligner.Overlap / _aligner.ModelEnergy;
        bool credible = !IsSilent && explained > 0.3 * signalEnergy && explained > 10 * noise;
        double radians = Math.Max(
            Math.Abs(offset.PhaseRadians), 2 * Math.Abs(offset.DelayNs) * layout.RadiansPer(Parameter.DelayNs));
        _waryFrames = credible && radians > JumpRadians ? WaryFrames : Math.Max(0, _waryFrames - (IsSilent ? 0 : 1));
        if (!credible || !Jumps)
        {
            return null;
        }

        Total += offset;
        return offset;
    }

    private void NoteSilence(double deviations)
    {
        bool goesOn = IsSilent && !GivesUp;
        _silentFrames = goesOn ? _silentFrames + 1 : 0;
        _otherDeviations = goesOn ? Math.Max(0, _otherDeviations + deviations) : 0;
        GivesUp = _silentFrames > MostSilentFrames || _otherDeviations > OtherSignalDeviations;
    }
}
