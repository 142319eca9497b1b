using Grpc.Core;

namespace XlIrsRx.Ingest;

/// <summary>Which call has each link id. Any thread may call.</summary>
internal sealed class LinkRegistry
{
    private static readonly Status Replaced = new(StatusCode.Aborted, "a newer call has the same link_id");

    private readonly Dictionary<string, RunCall> _calls = [];
    private readonly Lock _gate = new();

    /// <summary>Raised when any id is taken or freed.</summary>
    public Signal Changed { get; } = new();

    /// <summary>Returns null if no call has the id.</summary>
    public PlanFeed? FeedOf(string linkId)
    {
        lock (_gate)
        {
            return _calls.GetValueOrDefault(linkId)?.Feed;
        }
    }

    /// <summary>Gives the id to this call, and ends the call that had it. The empty id belongs to nobody.</summary>
    public void TakeOver(string linkId, RunCall call)
    {
        if (linkId == "")
        {
            return;
        }

        lock (_gate)
        {
            _calls.GetValueOrDefault(linkId)?.Interrupt(Replaced);
            _calls[linkId] = call;
            Changed.Raise();
        }
    }

    /// <summary>Frees the id, if this call still has it.</summary>
    public void Release(string linkId, RunCall call)
    {
        lock (_gate)
        {
            if (_calls.GetValueOrDefault(linkId) == call)
            {
                _calls.Remove(linkId);
                Changed.Raise();
            }
        }
    }
}
