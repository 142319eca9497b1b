using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>Carries one frame's posterior to the next frame's prior: the Gauss-Markov and Markov models.</summary>
/// <remarks>
/// A phase turns by up to half a turn in a frame, so its steady state is the turn that the Doppler predicts.
/// </remarks>
internal sealed class TemporalPrior
{
    private readonly TrackingSettings _settings;
    private readonly PathLayout _layout;
    private readonly SparseChannel _scratch = new(ChannelEstimate.MaxPaths);

    // The standard deviation of each offset's step in one frame.
    private readonly PathState _steps;

    public TemporalPrior(PathLayout layout, TrackingSettings settings)
    {
        (_layout, _settings) = (layout, settings);
        double metres = layout.SpeedMetresPerSecond * layout.Link.Timing.FramePeriodSeconds;
        double radians = metres * layout.MaxInverseRangePerMetre, across = settings.PositionStep * radians;
        _steps = new PathState
        {
            [Parameter.PhaseRadians] = settings.PhaseStep,
            [Parameter.DelayNs] = settings.DelayStep * metres * 1e9 / Carrier.LightSpeedMetresPerSecond,
            [Parameter.UserCosine] = settings.AngleStep * radians,
            Source = new Bearing(across, across, across * layout.MaxInverseRangePerMetre),
        };
    }

    /// <summary>The Doppler's steady state (mu_f).</summary>
    public double SteadyDopplerHz { get; set; }

    public void Predict(SparseChannel channel, double timeSeconds)
    {
        // A user keeps going one way, so over a gap the steps add up, not their squares.
        double seconds = timeSeconds - channel.TimeSeconds;
        double frames = Math.Clamp(Math.Abs(seconds) / _layout.Link.Timing.FramePeriodSeconds, 0.1, 1e6);
        double magnitudeKept = Math.Pow(1 - _settings.MagnitudePull, frames);
        double steadyMagnitude = Math.PI / 4 * channel.RmsMagnitude;
        channel.TurnTo(timeSeconds);
        foreach (ref Atom atom in channel.Atoms)
        {
            double dopplerVariance = (Square(atom.State[Parameter.UserCosine]) * channel.DopplerVariance)
                + (Square(channel.DopplerHz) * atom.Variance[Parameter.UserCosine]);
            atom.Variance[Parameter.PhaseRadians] += Square(Math.Tau * seconds) * dopplerVariance;
            for (Parameter kind = Parameter.PhaseRadians; kind <= Parameter.UserCosine; kind++)
            {
                atom.Variance[kind] += Square(frames * _steps[kind]) + 1e-18;
            }

            atom.State[Parameter.Amplitude] = double.Lerp(steadyMagnitude, atom.State.Amplitude, magnitudeKept);
            atom.Variance[Parameter.Amplitude] = (Square(magnitudeKept) * atom.Variance[Parameter.Amplitude])
                + Square(frames * _settings.MagnitudeStep * channel.RmsMagnitude);
            atom.Probability = double.Lerp(_settings.Birth, 1 - _settings.Death, atom.Probability);
            (atom.Expected, atom.Followed) = (atom.State, true);
        }

        double dopplerKept = Math.Pow(1 - _settings.DopplerPull, frames);
        channel.ExpectedDopplerHz = channel.DopplerHz = double.Lerp(SteadyDopplerHz, channel.DopplerHz, dopplerKept);
        if (_layout.PlaceOf(Parameter.UserCosine) >= 0)
        {
            channel.DopplerVariance = (Square(dopplerKept) * channel.DopplerVariance)
                + Square(frames * _settings.DopplerStep * _layout.MaxDopplerHz);
        }
    }

    /// <summary>Returns the squared error that a prediction to some time is expected to add, over the power.</summary>
    public double DriftError(SparseChannel channel, double timeSeconds)
    {
        channel.CopyTo(_scratch);
        Predict(_scratch, timeSeconds);
        double error = 0;
        for (int l = 0; l < channel.Count; l++)
        {
            for (Parameter kind = Parameter.Amplitude; kind <= Parameter.UserCosine; kind++)
            {
                double growth = _scratch[l].Variance[kind] - channel[l].Variance[kind];
                error += Square(channel[l].Sensitivity(_layout, kind)) * Math.Max(0, growth);
            }
        }

        return error / channel.Power;
    }

    private static double Square(double value) => value * value;
}
