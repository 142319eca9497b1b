using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>The signal model over all the frames of a window, for paths given at its reference time.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class WindowModel(PathLayout layout, FrameWindow window, FrameModel model, int maxPaths)
{
    private readonly Motion _motion = new(layout);
    private readonly FrameAligner _aligner = new(layout);
    private readonly PathSet _moved = new(maxPaths);

    public FrameWindow Window => window;

    /// <summary>The places that a path takes in the normal equations: one frame says nothing of rates.</summary>
    public int Width => window.Frames.Length > 1 ? layout.Width : layout.SeenWidth;

    /// <summary>A running total of the work done, roughly.</summary>
    public double MultiplyAdds { get; set; }

    /// <summary>Returns the weighted energy that the paths leave.</summary>
    public double Evaluate(ReadOnlySpan<PathState> paths)
    {
        double energy = 0;
        foreach (Observation frame in window.Frames)
        {
            energy += model.Evaluate(frame, At(frame, paths));
        }

        return energy;
    }

    /// <summary>As <see cref="Evaluate"/>, and writes <c>J^T J</c> bordered by <c>J^T r</c>.</summary>
    public double Linearise(ReadOnlySpan<PathState> paths, AlignedMatrix<double> normal)
    {
        int size = paths.Length * Width;
        for (int i = 0; i <= size; i++)
        {
            normal.Row(i)[..(size + 1)].Clear();
        }

        double energy = 0, seconds = window.Frames[0].CenterSeconds;
        foreach (Observation frame in window.Frames)
        {
            if (frame.CenterSeconds != seconds)
            {
                _motion.ReferBack(normal, paths.Length, seconds - frame.CenterSeconds);
                seconds = frame.CenterSeconds;
            }

            energy += model.Linearise(frame, At(frame, paths));
            model.AddNormalTo(normal, paths.Length, Width, 1);
        }

        double seen = paths.Length * layout.SeenWidth;
        MultiplyAdds += (window.SampleCount * seen * (seen + 30))
            + (window.PilotCount * seen * 20 * layout.Link.Surface.Elements)
            + (100.0 * size * size * window.Frames.Length);
        return energy;
    }

    /// <summary>As <see cref="Evaluate"/>, and writes how that energy is spread over delay.</summary>
    public double Profile(ReadOnlySpan<PathState> paths, DelayGrid delays, Span<float> profile, ComplexMatrix matched)
    {
        profile.Clear();
        (double energy, int pilot) = (0, 0);
        foreach (Observation frame in window.Frames)
        {
            energy += model.Evaluate(frame, At(frame, paths));
            delays.AddEnergy(frame, model.Residual, profile, new MatrixCorner(matched, pilot));
            pilot += frame.PilotCount;
        }

        return energy;
    }

    /// <summary>Takes paths out of the window's samples, or puts them back.</summary>
    public void Subtract(ReadOnlySpan<PathState> paths, bool putBack = false)
    {
        foreach (Observation frame in window.Frames)
        {
            Span<PathState> moved = At(frame, paths);
            foreach (ref PathState path in moved)
            {
                path[Parameter.Amplitude] *= putBack ? -1 : 1;
            }

            model.Evaluate(frame, moved);
            model.Residual.CopyRowsTo(frame.Samples, frame.PilotCount);
        }
    }

    /// <summary>
    /// Takes out of each earlier frame the common offset by which it differs from the newest, given the paths.
    /// </summary>
    public void Align(Span<PathState> paths)
    {
        for (int i = window.Frames.Length - 1; i >= 0; i--)
        {
            Observation frame = window.Frames[i];
            model.Evaluate(frame, At(frame, paths));
            CommonOffset offset = _aligner.Measure(frame, model.Residual);
            if (i == window.Frames.Length - 1)
            {
                offset.AddTo(paths);
            }
            else
            {
                _aligner.Shift(frame, -offset);
            }
        }
    }

    private Span<PathState> At(Observation frame, ReadOnlySpan<PathState> paths)
    {
        _moved.SetTo(paths);
        _motion.Advance(_moved.All, frame.CenterSeconds - window.ReferenceSeconds);
        return _moved.All;
    }
}
