using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Ofdm.Compensation;

/// <summary>Measures the oscillators on a response that the pilots' patterns do not change: the reference.</summary>
/// <param name="guides">The chains that hold the reference.</param>
internal abstract class ReferenceCompensator(Comb comb, DelayProfile profile, SymbolClock clock, int[] guides)
    : PhaseCompensator
{
    // Below this likeness to its model the reference has changed, as when somebody moves, and becomes the model.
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

    /// <summary>Sets the offset of a reading of the reference, and anchors the clock on it.</summary>
    protected WindowFault Measure(Reading reading)
    {
        if (!reading.IsAudible)
        {
            return WindowFault.NoSignal;
        }

        ComplexMatrix response = reading.Response;
        ComplexMatrix model = _model ?? response;
        Comb.Cross(model, response, guides, _cross);
        (Offset offset, double overlap) = comb.Match(_cross, profile.PeakOf(_cross));
        double reach = (comb.CellSamples / 2) + Math.Min(clock.DoubtAt(reading.Time), comb.RoomSamples / 2);
        if (!reading.IsFresh && Math.Abs(offset.Samples) > reach)
        {
            return WindowFault.Slipped;
        }

        reading.Offset = offset;
        if (reading.IsFresh || _model is null)
        {
            clock.Anchor(reading.Time, reading.Position + offset.Samples);
        }
        else
        {
            clock.Correct(reading.Time, new Measured(reading.Position + offset.Samples, reading.DelayVariance));
        }

        // Noise alone makes a weak reference unlike its model, by this share.
        double noiseShare = 2 * Math.Tau * Math.Tau * comb.FrequencyVariance * reading.DelayVariance
            * guides.Length * comb.Count;
        double likeness = overlap * overlap / (Comb.Energy(model, guides) * Comb.Energy(response, guides));
        if (_model is null || likeness < MinCorrelation / Math.Pow(1 + noiseShare, 3))
        {
            _model = new ComplexMatrix(response.Rows, response.Columns);
            response.CopyRowsTo(_model, response.Rows);
            comb.Remove(offset, _model);
        }

        return WindowFault.None;
    }
}
