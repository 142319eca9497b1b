namespace XlIrsRx.Frontend.Ofdm;

/// <summary>Where one user's symbols lie in the stream, and at what frequency offset.</summary>
/// <remarks>A transform starts at every sample that equals the position, modulo the waveform's period.</remarks>
internal sealed class SymbolClock
{
    private double _anchorTime;
    private double _anchorPosition;
    private FadingMean _drift;

    /// <summary>False until the waveform has been found, and again once it has been lost.</summary>
    public bool IsSet { get; set; }

    /// <summary>The recent frequency offset, which is good enough to add up a few symbols.</summary>
    public double Frequency { get; private set; }

    /// <summary>By how many samples the symbols come later with each sample.</summary>
    public double Drift => _drift.IsSignificant ? _drift.Mean : 0;

    public double PositionAt(double time) => _anchorPosition + (Drift * (time - _anchorTime));

    /// <summary>Returns how far drift that is not yet known may have taken the position.</summary>
    public double UncertaintyAt(double time) => 8 * _drift.Error * Math.Abs(time - _anchorTime);

    public void Set(double time, double position, double frequency)
    {
        Anchor(time, position);
        (Frequency, IsSet) = (frequency, true);
    }

    public void Anchor(double time, double position) => (_anchorTime, _anchorPosition) = (time, position);

    public void Shift(double samples) => _anchorPosition += samples;

    /// <summary>Anchors the clock on an exact position, and learns the drift since the last one.</summary>
    public void Correct(double time, Measured position)
    {
        double elapsed = time - _anchorTime;
        _drift.Add(new((position.Value - _anchorPosition) / elapsed, 2 * position.Variance / (elapsed * elapsed)));
        Anchor(time, position.Value);
    }

    /// <summary>Takes in what happened within a window.</summary>
    public void Learn(WindowEstimate window)
    {
        Frequency += (window.Frequency.Value - Frequency) / 2;
        _drift.Add(window.Drift);
    }

    public void EndFrame() => _drift.Fade();
}
