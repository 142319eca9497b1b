using System.Numerics;
using MathNet.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Chains;

/// <summary>Measures the delay of one chain against another, and takes the known delays out of the samples.</summary>
/// <remarks>
/// The channel cancels in the cross spectrum of two chains, whose phase is then a ramp over the band. Ramps turn about
/// the comb's middle, so a small correction leaves a chain's gain as it was. One thread at a time. Only construction
/// allocates.
/// </remarks>
internal sealed class ChainDelays
{
    private readonly double[] _offsetsHz;
    private readonly double[] _delaysSeconds;
    private readonly ComplexMatrix _ramps;
    private readonly ComplexMatrix _step;
    private readonly ComplexMatrix _spectrum;

    public ChainDelays(Link link, int user)
    {
        double[] frequenciesHz = link.PilotFrequenciesHz(user);
        double middleHz = frequenciesHz.Average();
        _offsetsHz = [.. frequenciesHz.Select(hz => hz - middleHz)];
        RadiansPerSecond = Math.Tau * Math.Sqrt(_offsetsHz.Average(hz => hz * hz));
        _delaysSeconds = new double[link.BaseStation.Chains];
        _ramps = new ComplexMatrix(link.BaseStation.Chains, frequenciesHz.Length);
        _step = new ComplexMatrix(1, frequenciesHz.Length);
        _spectrum = new ComplexMatrix(1, frequenciesHz.Length);
    }

    /// <summary>What turns a delay into the root-mean-square phase that it makes over the comb.</summary>
    public double RadiansPerSecond { get; }

    /// <summary>Takes the known delays out of a frame that has just been loaded.</summary>
    public void Remove(ChainSamples samples)
    {
        for (int chain = 0; chain < _delaysSeconds.Length; chain++)
        {
            if (_delaysSeconds[chain] != 0)
            {
                samples.Multiply(chain, _ramps.Lanes(chain));
            }
        }
    }

    /// <summary>Adds to a chain's known delay, and takes that out of the present frame too.</summary>
    public void Add(ChainSamples samples, int chain, double delaySeconds)
    {
        _delaysSeconds[chain] += delaySeconds;
        for (int m = 0; m < _offsetsHz.Length; m++)
        {
            _step[0, m] = Complex.FromPolarCoordinates(1, Math.Tau * _offsetsHz[m] * delaySeconds);
            _ramps[chain, m] = Complex.FromPolarCoordinates(1, Math.Tau * _offsetsHz[m] * _delaysSeconds[chain]);
        }

        samples.Multiply(chain, _step.Lanes(0));
    }

    /// <summary>Compares two chains over a run of pilots, with the delay between them that fits best.</summary>
    public DelayFit Fit(ChainSamples samples, CombinerResponse response, int chain, int anchor, Range pilots)
    {
        ChainComparison comparison = default;
        RowLanes spectrum = _spectrum.Lanes(0);
        spectrum.Clear();
        (int first, int count) = pilots.GetOffsetAndLength(samples.PilotCount);
        for (int pilot = first; pilot < first + count; pilot++)
        {
            if (samples.IsComparable(pilot, chain) && samples.IsComparable(pilot, anchor))
            {
                response.Select(samples, pilot);
                RowLanes row = samples.Row(pilot, chain), anchorRow = samples.Row(pilot, anchor);
                RowLanes gain = response.Gain(chain), anchorGain = response.Gain(anchor);
                comparison.Add(row, gain, anchorRow, anchorGain);
                for (int v = 0; v < spectrum.Length; v++)
                {
                    (Vector<float> re, Vector<float> im) = row.Times(anchorGain, v);
                    (Vector<float> anchorRe, Vector<float> anchorIm) = anchorRow.Times(gain, v);
                    spectrum.Re[v] += (re * anchorRe) + (im * anchorIm);
                    spectrum.Im[v] += (im * anchorRe) - (re * anchorIm);
                }
            }
        }

        // Each lag's phase is unambiguous once the shorter lags' delay is taken out.
        double delaySeconds = 0;
        for (int lag = 1; lag < _offsetsHz.Length; lag *= 2)
        {
            delaySeconds += Remainder(Math.Min(lag, Math.Max(2 * _offsetsHz.Length / 3, 1)), delaySeconds);
        }

        // The largest cross product lies where the phase has no slope left, which one Newton step reaches.
        (Complex sum, Complex slope, Complex second) = Moments(delaySeconds);
        double curvature = (second * Complex.Conjugate(sum)).Real - slope.MagnitudeSquared();
        if (curvature > 0)
        {
            delaySeconds -= (slope * Complex.Conjugate(sum)).Imaginary / (Math.Tau * curvature);
            sum = Moments(delaySeconds).Sum;
        }

        return new DelayFit(delaySeconds, comparison, comparison.WithCross(sum));
    }

    /// <summary>Returns the delay, beyond the one given, that subcarriers this many places apart show.</summary>
    private double Remainder(int lag, double delaySeconds)
    {
        Complex sum = 0, turn = 1;
        double gapsHz = 0, turnHz = 0;
        for (int m = lag; m < _offsetsHz.Length; m++)
        {
            double gapHz = _offsetsHz[m] - _offsetsHz[m - lag];
            if (Math.Abs(gapHz - turnHz) > 1e-6 * gapHz)
            {
                (turnHz, turn) = (gapHz, Complex.FromPolarCoordinates(1, Math.Tau * gapHz * delaySeconds));
            }

            sum += _spectrum[0, m] * Complex.Conjugate(_spectrum[0, m - lag]) * turn;
            gapsHz += gapHz;
        }

        return -sum.Phase * (_offsetsHz.Length - lag) / (Math.Tau * gapsHz);
    }

    /// <summary>Sums the cross spectrum without a delay, times the frequency to the powers 0, 1 and 2.</summary>
    private (Complex Sum, Complex First, Complex Second) Moments(double delaySeconds)
    {
        Complex sum = 0, first = 0, second = 0, turn = 1, ramp = 1;
        double turnHz = 0, previousHz = 0;
        for (int m = 0; m < _offsetsHz.Length; m++)
        {
            double hz = _offsetsHz[m], gapHz = hz - previousHz;
            if (Math.Abs(gapHz - turnHz) > 1e-9 * Math.Abs(gapHz))
            {
                (turnHz, turn) = (gapHz, Complex.FromPolarCoordinates(1, Math.Tau * gapHz * delaySeconds));
            }

            (previousHz, ramp) = (hz, ramp * turn);
            Complex term = _spectrum[0, m] * ramp;
            (sum, first, second) = (sum + term, first + (term * hz), second + (term * (hz * hz)));
        }

        return (sum, first, second);
    }
}

/// <summary>The delay of a chain behind another, and how the two compare with it left in and taken out.</summary>
internal readonly record struct DelayFit(double DelaySeconds, ChainComparison Before, ChainComparison After);
