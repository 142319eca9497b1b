using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.History;

/// <summary>A frame that is kept for searches.</summary>
internal sealed class KeptFrame(PathLayout layout, int maxPaths, int delays)
{
    public Observation Frame { get; } = new(layout.Link, layout.User);

    /// <summary>The frame's own noise. That of <see cref="Frame"/> may have been raised to a floor.</summary>
    public double NoiseVariance { get; set; }

    public PilotSurvey Survey { get; } = new(layout);

    /// <summary>Its first pilot's number among all that have been kept.</summary>
    public long FirstPilot { get; set; }

    /// <summary>What the tracked paths make of it. It changes only while no search is out.</summary>
    public FrameFit Fit { get; private set; } = new(layout, maxPaths, delays);

    /// <summary>The same if a search's candidate is accepted. It belongs to that search.</summary>
    public FrameFit Trial { get; private set; } = new(layout, maxPaths, delays);

    public void AcceptTrial() => (Fit, Trial) = (Trial, Fit);
}

/// <summary>One account of a frame: some paths, and what they leave.</summary>
internal sealed class FrameFit(PathLayout layout, int maxPaths, int delays)
{
    /// <summary>As they were estimated once the frame had been taken in.</summary>
    public PathSet Paths { get; } = new(maxPaths);

    /// <summary>See <see cref="PathFilter.Predicted"/>.</summary>
    public PathSet Predicted { get; } = new(maxPaths);

    /// <summary>What the clocks have added to all paths since the frame kept before.</summary>
    public CommonOffset ClockStep { get; set; }

    public ComplexMatrix Residual { get; } = new(layout.Link.Timing.AcquisitionPilots, layout.Subcarriers);

    /// <summary>The residual's energy at each delay of the <see cref="DelayGrid"/>.</summary>
    public float[] Profile { get; } = new float[delays];

    /// <summary>
    /// The same with each pilot weighted by its fairness, which shows paths far from the known ones better.
    /// </summary>
    public float[] FairProfile { get; } = new float[delays];
}
