namespace XlIrsRx.Frontend.Chains;

/// <summary>Recognises a limit that the sample format does not state, such as that of a 12-bit converter.</summary>
/// <remarks>Clipping piles parts up at one magnitude, which no signal with noise does.</remarks>
internal struct ClipLevel(float peak)
{
    private const int MinHits = 8;

    private int _hits;
    private int _near;
    private bool _isFine;

    /// <summary>
    /// Whether more parts lie at the peak than in the tenth under it, on a scale of at least 50 steps.
    /// </summary>
    public readonly bool IsLimit => _hits >= MinHits && _hits > _near && _isFine;

    public void Add(ReadOnlySpan<float> parts)
    {
        foreach (float part in parts)
        {
            float share = Math.Abs(part) / peak;
            _hits += share == 1 ? 1 : 0;
            _near += share is > 0.9f and < 1 ? 1 : 0;
            _isFine |= share is > 0.98f and < 1;
        }
    }
}
