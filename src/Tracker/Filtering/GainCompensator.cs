using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Filtering;

/// <summary>
/// Takes out of a frame what a radio does to all paths alike: steps of level, and phase noise from pilot to pilot.
/// </summary>
/// <remarks>
/// Both show in each pilot's complex gain over the model of it. A radio with neither has its frames left as they are.
/// It belongs to the frame loop. Only construction allocates.
/// </remarks>
internal sealed class GainCompensator(PathLayout layout)
{
    // A step is at least this many nepers (0.5 dB), and this share of the pilots must show it.
    private const double MinStepNepers = 0.06, AgreeingShare = 0.8;

    // It must also explain this many times what it leaves above the noise.
    private const double StepEvidence = 10;

    // A pilot's gain is measured if the model gives it this many times one sample's noise.
    private const double AudibleSnr = 30;

    // Phase noise is learnt over about this many pilots. It is believed, and then kept, at so many deviations of their
    // votes. To be believed, the phase must also err by this many times the amplitude in variance.
    private const double LearningPilots = 60, BelievedDeviations = 3.3, KeptDeviations = 2, MinPhaseRatio = 2;

    private readonly Observation _frame = new(layout.Link, layout.User);
    private readonly double[] _turnsRadians = new double[layout.Link.Timing.AcquisitionPilots];
    private readonly double[] _shares = new double[layout.Link.Timing.AcquisitionPilots];
    private (double Phase, double Amplitude, double Pilots) _errors;
    private (double Sum, double Squares) _votes;

    /// <summary>The product of the steps so far, by which the samples are divided.</summary>
    public double Level { get; private set; } = 1;

    /// <summary>The variance of each pilot's phase, in squared radians; 0 unless it is clearly there.</summary>
    public double PhaseVariance { get; private set; }

    public void Clear() => (Level, PhaseVariance, _errors, _votes) = (1, 0, default, default);

    /// <summary>Has a filter compare a frame with its prediction, after any compensation.</summary>
    /// <returns>The frame, or a compensated copy that lasts until the next call.</returns>
    public Observation Compare(Observation received, PathFilter filter)
    {
        Array.Clear(_turnsRadians);
        Observation frame = Compensate(received);
        filter.Compare(frame);
        double step = MeasureStep(frame, filter);
        if (step == 1 && PhaseVariance == 0)
        {
            return frame;
        }

        Level *= step;
        MeasureTurns(frame, filter);
        frame = Compensate(received);
        filter.Compare(frame);
        return frame;
    }

    /// <summary>Learns from the residual of the frame that a filter has just taken in.</summary>
    /// <remarks>
    /// Noise and wrong paths leave as much error in a pilot's amplitude as in its phase, and phase noise does not. All
    /// pilots vote on that. Only the wide ones give its size, since the paths bend to fit the aimed ones.
    /// </remarks>
    public void Learn(Observation frame, PathFilter filter)
    {
        const double Kept = 1 - (1 / LearningPilots);
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            if (Gain(frame, filter, pilot, isAligned: false) is not (Complex gain, double energy))
            {
                continue;
            }

            double phase = (gain.Phase + _turnsRadians[pilot]).Squared(), amplitude = (gain.Magnitude - 1).Squared();
            double noise = frame.NoiseVariance / energy, vote = Math.Log((phase + noise) / (amplitude + noise));
            _votes = ((Kept * _votes.Sum) + vote, (Kept * Kept * _votes.Squares) + (vote * vote));
            if (filter.Survey.Pilots[pilot].Fairness > 0.5)
            {
                _errors.Phase = (Kept * _errors.Phase) + phase;
                _errors.Amplitude = (Kept * _errors.Amplitude) + amplitude;
                _errors.Pilots = (Kept * _errors.Pilots) + 1;
            }
        }

        double deviations = _votes.Sum / Math.Sqrt(_votes.Squares);
        bool isThere = PhaseVariance > 0
            ? deviations > KeptDeviations
            : deviations > BelievedDeviations && _errors.Phase > MinPhaseRatio * _errors.Amplitude;
        double excess = Math.Max(_errors.Phase - _errors.Amplitude, _errors.Phase / MinPhaseRatio);
        PhaseVariance = isThere ? excess / _errors.Pilots : 0;
    }

    private static (Complex Value, double ModelEnergy)? Gain(
        Observation frame, PathFilter filter, int pilot, bool isAligned)
    {
        (Complex overlap, double energy) = filter.Aligner.MatchPilot(frame, filter.Model.Residual, pilot, isAligned);
        return energy > AudibleSnr * frame.NoiseVariance ? (overlap / energy, energy) : null;
    }

    // One path that fades or is blocked changes some pilots, and a step changes them all.
    private static double MeasureStep(Observation frame, PathFilter filter)
    {
        FrameAligner aligner = filter.Aligner;
        double step = aligner.Overlap / aligner.ModelEnergy, noise = frame.NoiseVariance;
        double left = Math.Max((filter.PredictionError - noise) * frame.SampleCount, AudibleSnr * noise);
        if (!(Math.Abs(Math.Log(step)) > MinStepNepers
            && (step - 1).Squared() * aligner.ModelEnergy > StepEvidence * left
            && aligner.ExplainedEnergy > StepEvidence * left))
        {
            return 1;
        }

        int agreeing = 0;
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            double size = Gain(frame, filter, pilot, isAligned: true)?.Value.Magnitude ?? 1;
            agreeing += Math.Abs(size - step) < Math.Abs(size - 1) ? 1 : 0;
        }

        return agreeing >= AgreeingShare * frame.PilotCount ? step : 1;
    }

    // The pilots' mean phase stays in the frame, since that is all that shows the paths' common phase.
    private void MeasureTurns(Observation frame, PathFilter filter)
    {
        double sum = 0, total = double.Epsilon;
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            (Complex gain, double energy) = Gain(frame, filter, pilot, isAligned: true) ?? default;
            double spread = 2 * PhaseVariance * energy;
            (_turnsRadians[pilot], _shares[pilot]) = (gain.Phase, spread / (spread + frame.NoiseVariance));
            (sum, total) = (sum + (_shares[pilot] * gain.Phase), total + _shares[pilot]);
        }

        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            _turnsRadians[pilot] = _shares[pilot] * (_turnsRadians[pilot] - (sum / total));
        }
    }

    private Observation Compensate(Observation received)
    {
        if (Level == 1 && PhaseVariance == 0)
        {
            return received;
        }

        received.CopyTo(_frame);
        for (int pilot = 0; pilot < received.PilotCount; pilot++)
        {
            Complex factor = Complex.FromPolarCoordinates(1 / Level, -_turnsRadians[pilot]);
            double snr = 0;
            for (int m = 0; m < layout.Subcarriers; m++)
            {
                snr += (received.Samples[pilot, m] * received.Weights[pilot, m]).Power() / received.NoiseVariance;
                _frame.Samples[pilot, m] *= factor;
            }

            // The turn was measured against the prediction, so the pilot counts only as far as its phase noise allows.
            Span<float> weights = _frame.Weights.Row(pilot);
            TensorPrimitives.Multiply(weights, (float)(1 / Math.Sqrt(1 + (PhaseVariance * snr))), weights);
        }

        _frame.NoiseVariance /= Level * Level;
        WorkCounter.Add(200L * received.PilotCount * layout.Subcarriers);
        return _frame;
    }
}
