using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.History;

/// <summary>Gives a frame's fit its residual and power-delay profiles.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class DelayProfiler
{
    private readonly ComplexMatrix _matched;

    public DelayProfiler(PathLayout layout)
    {
        Delays = new DelayGrid(layout, beyondWindow: true);
        _matched = new ComplexMatrix(layout.Link.Timing.AcquisitionPilots, Delays.Count);
    }

    public DelayGrid Delays { get; }

    public void Write(KeptFrame kept, ComplexMatrix residual, FrameFit fit)
    {
        residual.CopyRowsTo(fit.Residual, kept.Frame.PilotCount);
        Array.Clear(fit.Profile);
        Array.Clear(fit.FairProfile);
        Delays.AddEnergy(kept.Frame, residual, fit.Profile, _matched);
        for (int pilot = 0; pilot < kept.Frame.PilotCount; pilot++)
        {
            DelayGrid.AddPilot(kept.Frame, pilot, _matched, (float)kept.Survey.Pilots[pilot].Fairness, fit.FairProfile);
        }
    }
}
