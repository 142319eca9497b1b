using XlIrsRx.Core;

namespace XlIrsRx.Monitor.Watching;

/// <summary>Where one user's paths have lately been, in a ring that they share. One thread at a time.</summary>
internal sealed class Trails
{
    public const int Points = 512;

    private readonly TrailPoint[] _ring = new TrailPoint[Points];
    private long _added;

    /// <summary>Notes the paths over the surface, if the estimate can be relied on.</summary>
    public void Add(ChannelEstimate estimate)
    {
        foreach (ref readonly ChannelPath path in estimate.State == LockState.Locked ? estimate.Paths : [])
        {
            if (!path.Direct)
            {
                _ring[_added++ % Points] = new TrailPoint(path.Id, path.Source);
            }
        }
    }

    /// <summary>Returns the points, oldest first.</summary>
    public TrailPoint[] Copy()
    {
        int next = (int)(_added % Points);
        return _added < Points ? _ring[..next] : [.. _ring.AsSpan(next), .. _ring.AsSpan(0, next)];
    }
}

internal readonly record struct TrailPoint(uint PathId, Bearing Source);
