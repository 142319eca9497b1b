namespace XlIrsRx.Core;

/// <summary>One user's channel in one frame. Its owner rewrites it for the next frame.</summary>
internal sealed class ChannelEstimate
{
    /// <summary>The most paths that an estimate holds.</summary>
    public const int MaxPaths = 64;

    private readonly ChannelPath[] _paths = new ChannelPath[MaxPaths];
    private readonly ChannelPath[] _places = new ChannelPath[MaxPaths];
    private int _pathCount;
    private int _placeCount;

    /// <summary>The time that the gains refer to, on the radio's clock.</summary>
    public double TimeSeconds { get; set; }

    public LockState State { get; set; }

    /// <summary>The kind of pilots that the tracker wants next for this user.</summary>
    public PlanKind Wanted { get; set; }

    /// <summary>Whether those are worth overdrawing the link's pilot budget for.</summary>
    public bool IsUrgent { get; set; }

    /// <summary>Per pilot subcarrier, after the chains are combined. Always finite.</summary>
    public double SnrDb { get; set; }

    /// <summary>The tracker's forecast of this estimate's normalised mean squared error. Always finite.</summary>
    public double ExpectedNmseDb { get; set; }

    /// <summary>
    /// The part of that error which is put down to paths not yet found, as a share of the channel's power.
    /// </summary>
    public double MissingShare { get; set; }

    /// <summary>The part of <see cref="MissingShare"/> that is only allowed for because noise could hide it.</summary>
    public double HiddenShare { get; set; }

    public ReadOnlySpan<ChannelPath> Paths => _paths.AsSpan(0, _pathCount);

    /// <summary>
    /// Where paths have lately been and may be again. They are no part of the channel, but worth a look.
    /// </summary>
    public ReadOnlySpan<ChannelPath> Places => _places.AsSpan(0, _placeCount);

    public void ClearPlaces() => _placeCount = 0;

    public void AddPlace(in ChannelPath place) => _places[_placeCount++] = place;

    public void ClearPaths() => _pathCount = 0;

    public void Add(in ChannelPath path) => _paths[_pathCount++] = path;

    public void CopyTo(ChannelEstimate other)
    {
        other.TimeSeconds = TimeSeconds;
        other.State = State;
        other.Wanted = Wanted;
        other.IsUrgent = IsUrgent;
        other.SnrDb = SnrDb;
        other.ExpectedNmseDb = ExpectedNmseDb;
        other.MissingShare = MissingShare;
        other.HiddenShare = HiddenShare;
        other._pathCount = _pathCount;
        other._placeCount = _placeCount;
        Paths.CopyTo(other._paths);
        Places.CopyTo(other._places);
    }
}

internal enum LockState
{
    /// <summary>No estimate to rely on yet; the paths are the best so far.</summary>
    Acquiring,

    /// <summary>The error is believed to be under -10 dB.</summary>
    Locked,

    /// <summary>Predicted from earlier frames: this one gave nothing usable.</summary>
    Coasting,
}
