using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Diagnosis;

/// <summary>Tries the band's rival readings on a sample of frames, and then the beams', a step at a time.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class ReadingTrial
{
    // A signal is strong from this power over the noise's, or this sparsity in delay, which noise does not reach.
    private const double StrongPowerRatio = 3, StrongSparsity = 0.3;

    private readonly BandTest _band;
    private readonly DelayPeaks _peaks;
    private readonly BeamTest _beams;
    private readonly JumpTest _jumps;
    private bool _isScanning;

    public ReadingTrial(PathLayout layout, DelaySpectrum spectrum)
    {
        Sample = new FrameSample(layout.Link, layout.User);
        _band = new BandTest(layout, spectrum, Sample.MaxPilots);
        _peaks = new DelayPeaks(layout, spectrum, _band, Sample.MaxPilots);
        _beams = new BeamTest(layout, Sample.MaxPilots);
        _jumps = new JumpTest(layout, spectrum.Subcarriers);
    }

    /// <summary>It must not change from <see cref="Start"/> until the last step.</summary>
    public FrameSample Sample { get; }

    /// <summary>Roughly the work of trying the beams' readings on the sample.</summary>
    public double ScanMultiplyAdds => _beams.IsAvailable ? _beams.PilotMultiplyAdds * Sample.PilotCount : 0;

    /// <summary>Whether the beams' readings are tried too.</summary>
    public bool IsThorough { get; private set; }

    /// <summary>
    /// What was found, once the last step is done. Any strong signal that no rival fits gives
    /// <see cref="Cause.Unknown"/>, which means something only if the tracker fails on it.
    /// </summary>
    public Cause Cause { get; private set; }

    /// <summary>Whether a thorough trial leaves it possible that the beams, as reported, show a path.</summary>
    public bool HasPath { get; private set; }

    public void Start(bool thorough)
    {
        (IsThorough, _isScanning, Cause, HasPath) = (thorough, false, Cause.None, !_beams.IsAvailable);
        _band.Start();
    }

    /// <summary>Does a little, and returns whether there is more.</summary>
    public bool Step()
    {
        if (_isScanning ? _beams.Step(Sample, _peaks.Values) : _band.Step(Sample))
        {
            return true;
        }

        if (_isScanning || _band.Cause != Cause.None || !IsThorough)
        {
            Cause = _isScanning ? JudgeBeams() : _band.Cause;
            return false;
        }

        if (!_beams.IsAvailable)
        {
            Cause = IsStrong() ? Cause.Unknown : Cause.None;
            return false;
        }

        _peaks.Load(Sample);
        _beams.Start(Sample);
        _isScanning = true;
        return true;
    }

    private Cause JudgeBeams()
    {
        (Cause cause, HasPath) = _beams.Judge(Sample);
        if (cause != Cause.None)
        {
            return cause;
        }

        // A reversed band, or conjugation under two-state patterns in the far field, shows only in the delays.
        if (HasPath && _peaks.RunsBackwards)
        {
            return Cause.Conjugated;
        }

        _jumps.Clear();
        int first = 0;
        foreach (Observation frame in Sample.Frames)
        {
            _jumps.Add(_peaks.Samples, first, _beams.BestPath.Slice(first, frame.PilotCount));
            first += frame.PilotCount;
        }

        cause = _beams.IsPhaseExact ? _jumps.Judge() : Cause.None;
        return cause == Cause.None && IsStrong() ? Cause.Unknown : cause;
    }

    private bool IsStrong()
    {
        bool isLoud = true;
        foreach (Observation frame in Sample.Frames)
        {
            isLoud &= SplitComplex.WeightedEnergy(frame.Samples, frame.Weights, frame.PilotCount)
                > StrongPowerRatio * frame.SampleCount * frame.NoiseVariance;
        }

        return isLoud || _band.Sparsity > StrongSparsity;
    }
}
