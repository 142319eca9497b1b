using Grpc.Core;

namespace XlIrsRx.Ingest;

/// <summary>Which call has each link id. Any thread may call.</summary>
internal sealed class LinkRegistry
{
    private static readonly Status Replaced = new(StatusCode.Aborted, "a newer call has the same link_id");

    private readonly Dictionary<string, RunCall> _calls = [];
    private readonly Lock _gate = new();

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
            }
        }
    }
}
