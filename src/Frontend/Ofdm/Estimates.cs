namespace XlIrsRx.Frontend.Ofdm;

/// <summary>A measured value and the variance that noise gives it.</summary>
internal readonly record struct Measured(double Value, double Variance);

/// <summary>A weighted least-squares line through points that come one by one.</summary>
internal struct LineFit
{
    private double _weight;
    private double _meanTime;
    private double _spread;
    private double _covariance;

    public double Mean { get; private set; }

    public void Add(double time, double value, double weight)
    {
        _weight += weight;
        double late = time - _meanTime;
        _meanTime += late * weight / _weight;
        Mean += (value - Mean) * weight / _weight;
        _spread += weight * late * (time - _meanTime);
        _covariance += weight * late * (value - Mean);
    }

    /// <param name="variance">That of a point of weight 1.</param>
    public readonly Measured Slope(double variance) => new(_covariance / _spread, variance / _spread);
}

/// <summary>The weighted mean of measurements of something that changes slowly.</summary>
internal struct FadingMean
{
    private double _weight;
    private double _squaredWeights;
    private double _scatter;

    public double Mean { get; private set; }

    /// <summary>
    /// The mean's standard error: what the variances promise, or what the scatter shows if that is more.
    /// </summary>
    public readonly double Error => _weight == 0
        ? double.PositiveInfinity
        : Math.Sqrt(Math.Max(1, _scatter / Math.Max(1, (_weight * _weight / _squaredWeights) - 1)) / _weight);

    /// <summary>
    /// Whether chance cannot explain the mean. Radios that share a clock are then left exactly alone.
    /// </summary>
    public readonly bool IsSignificant => Math.Abs(Mean) > 4 * Error;

    public void Add(Measured measured)
    {
        double weight = 1 / measured.Variance, innovation = measured.Value - Mean;
        if (weight > 0 && double.IsFinite(weight + innovation))
        {
            _weight += weight;
            _squaredWeights += weight * weight;
            Mean += innovation * weight / _weight;
            _scatter += weight * innovation * (measured.Value - Mean);
        }
    }

    /// <summary>Gives what has been measured so far less weight.</summary>
    public void Fade()
    {
        const double Kept = 0.8;
        if (_weight > 1e-100)
        {
            (_weight, _squaredWeights, _scatter) = (Kept * _weight, Kept * Kept * _squaredWeights, Kept * _scatter);
        }
    }
}
