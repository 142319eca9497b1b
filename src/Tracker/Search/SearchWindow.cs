using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.History;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>The pilots of a task's frames, laid side by side and cut down to the task's delays.</summary>
/// <remarks>
/// The paths that the task leaves alone are out of the samples, and so are the clocks' steps since the first frame.
/// Matrices have a column for each pilot. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class SearchWindow
{
    private readonly PathLayout _layout;
    private readonly FrameHistory _history;
    private readonly FrameModel _model;
    private readonly PathSet _paths;
    private readonly Observation[] _frames;
    private readonly float[] _seconds;
    private readonly float[] _weights;
    private readonly float[] _trusts;
    private readonly float[] _frequenciesGhz;
    private readonly float[] _squaredWeights;
    private readonly ComplexMatrix _weighted;
    private readonly ComplexMatrix _coordinates;
    private readonly ComplexMatrix _clockRamp;
    private int _frameCount;
    private double _directGain;

    /// <param name="model">One that the window may borrow.</param>
    public SearchWindow(PathLayout layout, FrameHistory history, FrameModel model)
    {
        (_layout, _history, _model) = (layout, history, model);
        int pilots = Size.WindowPilots, longFrame = layout.Link.Timing.AcquisitionPilots;
        (Basis, _paths) = (new DelayBasis(layout), new PathSet(ChannelState.MaxClusterPaths));
        _frames = new Observation[Size.WindowFrames];
        _seconds = new float[AlignedMatrix<float>.Padded(pilots)];
        (_weights, _trusts) = (new float[_seconds.Length], new float[_seconds.Length]);
        _frequenciesGhz = layout.PaddedFrequenciesGhz();
        _squaredWeights = new float[_frequenciesGhz.Length];
        _weighted = new ComplexMatrix(longFrame, layout.Subcarriers);
        _coordinates = new ComplexMatrix(longFrame, DelayBasis.MaxCount);
        _clockRamp = new ComplexMatrix(1, layout.Subcarriers);
        Samples = new ComplexMatrix(DelayBasis.MaxCount, pilots);
        Patterns = new ComplexMatrix(layout.Link.Surface.Elements, pilots);
        Precoders = new ComplexMatrix(layout.Link.Users[layout.User].Array.Antennas, pilots);
    }

    public SearchSize Size => _history.Size;

    public DelayBasis Basis { get; }

    public ReadOnlySpan<Observation> Frames => _frames.AsSpan(0, _frameCount);

    /// <summary>The first pilot's number among all that the history has kept.</summary>
    public long FirstPilot { get; private set; }

    public int PilotCount { get; private set; }

    public int SampleCount => PilotCount * Basis.Count;

    /// <summary>The time at which a search describes its paths: midway through the frames.</summary>
    public double ReferenceSeconds { get; private set; }

    public double NoiseVariance => Frames[^1].NoiseVariance;

    /// <summary>Each pilot's time after the reference, padded.</summary>
    public ReadOnlySpan<float> Seconds => _seconds.AsSpan(0, Samples.Re.Stride);

    /// <summary>The root of each pilot's summed squared weights, padded with zeros.</summary>
    public ReadOnlySpan<float> Weights => _weights.AsSpan(0, Samples.Re.Stride);

    /// <summary><c>[basis vector][pilot]</c>, weighted.</summary>
    public ComplexMatrix Samples { get; }

    /// <summary><c>[element][pilot]</c>.</summary>
    public ComplexMatrix Patterns { get; }

    /// <summary><c>[antenna][pilot]</c>.</summary>
    public ComplexMatrix Precoders { get; }

    /// <summary>The weighted energy that a path of unit gain gives, on average over its directions.</summary>
    public double RandomGain { get; private set; }

    /// <summary>What the tracked paths, as the filter had them in each frame, leave of the samples.</summary>
    public double TrackedEnergy { get; private set; }

    /// <summary>Returns the summed power of paths that would give these samples under random beams.</summary>
    public double PathPower(bool direct)
    {
        double energy = NoiseVariance, gain = direct ? _directGain : RandomGain;
        for (int k = 0; k < Basis.Count; k++)
        {
            energy += SplitComplex.Energy(Samples, k);
        }

        return gain > 0 ? energy / gain : 1;
    }

    /// <param name="free">The tracked paths that stay in the samples. Only their ids matter.</param>
    public void Load(in SearchTask task, ReadOnlySpan<PathState> free)
    {
        Survey(task);
        (CommonOffset clocks, int first, TrackedEnergy) = (default, 0, 0);
        for (long number = task.Start; number < task.End; number++)
        {
            FrameFit fit = _history[number].Fit;
            Observation frame = _history[number].Frame;
            clocks += number > task.Start ? fit.ClockStep : default;
            _paths.SetToThoseOf(fit.Paths.All, free);
            Project(frame, fit.Residual, fit.Residual, clocks, first);
            for (int pilot = 0; pilot < frame.PilotCount; pilot++)
            {
                TrackedEnergy += SplitComplex.Energy(_coordinates, pilot);
            }

            if (_paths.Count > 0)
            {
                _model.PutBack(frame, _paths.All, fit.Residual);
                Project(frame, fit.Residual, _model.Residual, clocks, first);
            }

            Transpose(_coordinates, frame.PilotCount, Basis.Count, Samples, first);
            Transpose(frame.Surface, frame.PilotCount, frame.Surface.Columns, Patterns, first);
            Transpose(frame.Precoders, frame.PilotCount, frame.Precoders.Columns, Precoders, first);
            first += frame.PilotCount;
        }

        WorkCounter.Add(PilotCount * ((60L * Patterns.Rows) + (200L * _layout.Subcarriers) + 4000));
    }

    private static void Transpose(ComplexMatrix from, int pilots, int count, ComplexMatrix to, int firstPilot)
    {
        Span<float> re = to.Re.FirstRows(count), im = to.Im.FirstRows(count);
        for (int pilot = 0, stride = to.Re.Stride; pilot < pilots; pilot++)
        {
            ReadOnlySpan<float> fromRe = from.Re.Row(pilot), fromIm = from.Im.Row(pilot);
            for (int n = 0, at = firstPilot + pilot; n < count; n++, at += stride)
            {
                (re[at], im[at]) = (fromRe[n], fromIm[n]);
            }
        }
    }

    private void Survey(in SearchTask task)
    {
        (_frameCount, PilotCount, RandomGain, _directGain) = (0, 0, 0, 0);
        FirstPilot = _history[task.Start].FirstPilot;
        ReferenceSeconds = (_history[task.Start].Frame.CenterSeconds + _history[task.End - 1].Frame.CenterSeconds) / 2;
        Array.Clear(_squaredWeights);
        Array.Clear(_weights);
        for (long number = task.Start; number < task.End; number++)
        {
            Observation frame = _frames[_frameCount++] = _history[number].Frame;
            for (int pilot = 0; pilot < frame.PilotCount; pilot++, PilotCount++)
            {
                ReadOnlySpan<float> weights = frame.Weights.PaddedRow(pilot);
                TensorPrimitives.MultiplyAdd(weights, weights, _squaredWeights, _squaredWeights);

                // A pilot that is aimed at a path magnifies whatever is missing beside it, and counts for that much
                // less.
                PilotSurvey.Pilot survey = _history[number].Survey.Pilots[pilot];
                double clutter = task.MissingPower * survey.RandomGain / frame.NoiseVariance;
                _trusts[PilotCount] = (float)(1 / Math.Sqrt(1 + (Math.Min(1, clutter) * survey.Favour)));
                _weights[PilotCount] = _trusts[PilotCount] * TensorPrimitives.Norm(weights);
                _seconds[PilotCount] = (float)(frame.TimeSeconds - ReferenceSeconds + frame.PilotOffsetSeconds[pilot]);
            }

            RandomGain += frame.RandomGain(direct: false);
            _directGain += frame.RandomGain(direct: true);
        }

        Basis.Center(task.DelayNs, _squaredWeights);
        foreach (ComplexMatrix matrix in (ReadOnlySpan<ComplexMatrix>)[Samples, Patterns, Precoders])
        {
            matrix.Reshape(matrix.Rows, PilotCount);
            matrix.ClearRows(matrix.Rows);
        }
    }

    // The model knows only a weight for each pilot and a taper. The residual is scaled so that it still pulls on the
    // paths by each sample's own weight, and a sample that says nothing is thereby filled in by the free paths.
    private void Project(Observation frame, ComplexMatrix residual, ComplexMatrix whole, CommonOffset clocks, int first)
    {
        Phasors.Ramp(_frequenciesGhz, clocks.DelayNs, -clocks.PhaseRadians / Math.Tau, _clockRamp, 0);
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            Weigh(residual.Re.PaddedRow(pilot), whole.Re.PaddedRow(pilot), _weighted.Re.PaddedRow(pilot), pilot);
            Weigh(residual.Im.PaddedRow(pilot), whole.Im.PaddedRow(pilot), _weighted.Im.PaddedRow(pilot), pilot);
            SplitComplex.Multiply(_clockRamp, 0, _weighted, pilot);
        }

        Basis.Project(_weighted, frame.PilotCount, _coordinates);

        void Weigh(ReadOnlySpan<float> left, ReadOnlySpan<float> all, Span<float> weighted, int pilot)
        {
            ReadOnlySpan<float> own = frame.Weights.PaddedRow(pilot);
            for (int m = 0; m < own.Length; m += Vector<float>.Count)
            {
                Vector<float> shared = new Vector<float>(Basis.Taper[m..]) * _weights[first + pilot];
                Vector<float> weight = new Vector<float>(own[m..]) * _trusts[first + pilot], rest = new(left[m..]);
                Vector<float> pull = weight * weight / Vector.MaxNative(shared, Vector.Create(1e-20f));
                ((shared * (new Vector<float>(all[m..]) - rest)) + (pull * rest)).CopyTo(weighted[m..]);
            }
        }
    }
}
