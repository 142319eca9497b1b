using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Tells the operator, once for each, of the settings that one user's pilots contradict.</summary>
/// <remarks>It belongs to the frame loop. Only construction and the advice itself allocate.</remarks>
internal sealed class LinkDiagnosis(PathLayout layout)
{
    // A young fit may hold a false path, so a sign must last for this many frames in a row.
    private const int LastingFrames = 6;

    // Leakage counts from this share of what the surface returns under random patterns, and this far above its doubt.
    private const double LeakageShare = 0.02, LeakageClearness = 100;

    // A near path lies beyond the limit by this many of its own deviations, and by this phase over the surface.
    private const double NearDeviations = 5, NearRadians = 0.3;

    private readonly SymbolCheck _symbols = new(layout);
    private readonly Curvature _curvature = new(layout);
    private readonly Queue<Advice> _waiting = new(3);
    private readonly double _surfaceGain =
        layout.Link.Surface.Elements * layout.Link.Surface.States.Average(state => state.Power());

    private Sign _stripped;
    private Sign _leakage;
    private Sign _near;

    /// <summary>Returns whether a frame's samples mean what the contract says, as far as can be told.</summary>
    public bool Admits(Observation frame)
    {
        _symbols.NoteFrame(frame);
        if (_stripped.IsNews(_symbols.AreStripped, frames: 1))
        {
            _waiting.Enqueue(new Advice(
                "pilot_symbols_removed",
                $"The samples of users[{layout.User}] seem to be divided by their pilot symbols already, and are not "
                    + $"used. Send them as received, or set users[{layout.User}].pilot_symbols to all ones."));
        }

        return !_symbols.AreStripped;
    }

    /// <summary>Takes note of the belief after a frame that it has taken in.</summary>
    /// <param name="sweep">The frame is a codebook sweep, and so may be the only one.</param>
    public void NoteBelief(ChannelBelief belief, bool trusted, bool sweep)
    {
        if (_leakage.IsNews(!layout.Link.Propagation.DirectPaths && HasLeakage(belief), sweep ? 1 : LastingFrames))
        {
            _waiting.Enqueue(new Advice(
                "unexpected_direct_path",
                $"A signal from users[{layout.User}] arrives whatever the surface's pattern, and is tracked as a "
                    + "direct path. Set propagation.direct_paths."));
        }

        // Without the base station's bearing, there is no telling whose range bends the wavefront.
        int near = trusted && layout.Link.Surface.BaseStation is not null ? _curvature.IndexOfNear(belief.Paths) : -1;
        if (_near.IsNews(near >= 0 && IsSurelyNear(belief, near), LastingFrames))
        {
            _waiting.Enqueue(new Advice(
                "nearer_than_min_range",
                $"A path of users[{layout.User}] comes from {1 / belief.Paths[near].Source.InverseRangePerMetre:G3} m, "
                    + $"but propagation.min_range_m is {layout.Link.Propagation.MinRangeMetres:G3}. Lower it, or "
                    + "check surface.base_station.inverse_range_per_m."));
        }
    }

    public Advice? TakeAdvice() => _waiting.TryDequeue(out Advice? advice) ? advice : null;

    private bool HasLeakage(ChannelBelief belief)
    {
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            if (belief.Paths[l].Direct && belief.Clearness(l) > LeakageClearness
                && belief.Paths.Power(direct: true) > LeakageShare * _surfaceGain * belief.Paths.Power(direct: false))
            {
                return true;
            }
        }

        return false;
    }

    private bool IsSurelyNear(ChannelBelief belief, int path)
    {
        double beyond = belief.Paths[path].Source.InverseRangePerMetre - layout.MaxInverseRangePerMetre;
        return beyond > NearDeviations * Math.Sqrt(belief.Variance(path, Parameter.InverseRangePerMetre))
            && beyond * layout.RadiansPer(Parameter.InverseRangePerMetre) > NearRadians;
    }

    private struct Sign
    {
        private int _frames;
        private bool _told;

        /// <summary>Returns true once, when the sign has first been seen in so many frames in a row.</summary>
        public bool IsNews(bool seen, int frames)
        {
            _frames = seen && !_told ? _frames + 1 : 0;
            _told |= _frames >= frames;
            return _frames >= frames;
        }
    }
}
