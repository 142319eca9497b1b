namespace XlIrsRx.Tracker;

/// <summary>Energy at one delay that the tracked paths do not explain.</summary>
/// <param name="Deviations">
/// How far it stands above the noise. The highest of all delays and runs is near 2.5 by chance.
/// </param>
/// <param name="Since">The frame in which it seems to have begun.</param>
/// <param name="Share">
/// The least power of a path that would leave what fair pilots show, over that of the tracked ones.
/// </param>
internal readonly record struct Excess(double Deviations, long Since, double DelayNs, double Share)
{
    /// <summary>It may be chance, but a coherent search sees deeper than energy does.</summary>
    public bool IsFaint => Deviations > 2.5;

    public bool IsClear => Deviations > 4.5;

    /// <summary>It is so far above the noise that its beginning can be told.</summary>
    public bool IsStrong => Deviations > 6;

    /// <summary>If it is real, it is a good part of the channel.</summary>
    public bool IsLarge => Deviations > 3.5 && Share > 0.02;

    /// <summary>If it is real, it all but breaks the lock.</summary>
    public bool IsGrave => IsLarge && Share > 0.08;
}
