using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Ofdm.Compensation;

/// <summary>Measures the oscillators on a response that the pilots' patterns do not change: the reference.</summary>
/// <param name="syncChains">The chains that hold the reference.</param>
internal abstract class ReferenceCompensator(Comb comb, DelayProfile profile, SymbolClock clock, int[] syncChains)
    : PhaseCompensator
{
    // Below this correlation with its model the reference has changed, as when somebody moves, and becomes the model.
    private const double MinCorrelation = 0.9;

    private readonly ComplexMatrix _cross = new(1, comb.Count);
    private ComplexMatrix? _model;

    protected Comb Comb => comb;

    public override void Shift(double samples)
    {
        if (_model is not null)
        {
            comb.Remove(new Offset(0, samples), _model);
        }
    }

    /// <summary>Sets the offset of a window estimate of the reference, and anchors the clock on it.</summary>
    protected WindowFault Measure(WindowEstimate window)
    {
        if (!window.IsDetected)
        {
            return WindowFault.NoSignal;
        }

        ComplexMatrix response = window.Response;
        ComplexMatrix model = _model ?? response;
        Comb.Cross(model, response, syncChains, _cross);
        (Offset offset, double overlap) = comb.Match(_cross, profile.PeakOf(_cross));
        double reach =
            (comb.ResolutionSamples / 2) + Math.Min(clock.UncertaintyAt(window.Time), comb.MaxDelaySamples / 2);
        if (!window.IsReacquired && Math.Abs(offset.Samples) > reach)
        {
            return WindowFault.Slipped;
        }

        window.Offset = offset;
        if (window.IsReacquired || _model is null)
        {
            clock.Anchor(window.Time, window.Position + offset.Samples);
        }
        else
        {
            clock.Correct(window.Time, new Measured(window.Position + offset.Samples, window.DelayVariance));
        }

        // Noise alone makes a weak reference unlike its model, by this share.
        double noiseShare = 2 * Math.Tau * Math.Tau * comb.FrequencyVariance * window.DelayVariance
            * syncChains.Length * comb.Count;
        double correlation = overlap * overlap / (Comb.Energy(model, syncChains) * Comb.Energy(response, syncChains));
        if (_model is null || correlation < MinCorrelation / Math.Pow(1 + noiseShare, 3))
        {
            _model = new ComplexMatrix(response.Rows, response.Columns);
            response.CopyRowsTo(_model, response.Rows);
            comb.Remove(offset, _model);
        }

        return WindowFault.None;
    }
}
