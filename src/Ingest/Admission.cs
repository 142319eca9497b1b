using Grpc.Core;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Ingest;

/// <summary>Keeps the calls within the server's limits. Any thread may call.</summary>
/// <remarks>
/// Each method returns a place, which the call holds until it disposes it. With no room it throws
/// <see cref="RpcException"/> with RESOURCE_EXHAUSTED.
/// </remarks>
internal sealed class Admission(ServerLimits limits)
{
    private readonly Lock _gate = new();
    private readonly HashSet<Reservation> _starting = [], _followers = [], _links = [];

    public IDisposable AdmitStart() => Admit(_starting, limits.StartingCalls, "calls that have sent no LinkConfig");

    public IDisposable AdmitFollower() => Admit(_followers, limits.Followers, "followers");

    /// <summary>A link that takes over may count on the room of the one that it is about to end.</summary>
    public IDisposable AdmitLink(string linkId, LinkSize size)
    {
        lock (_gate)
        {
            Reservation? replaced =
                linkId == "" ? null : _links.FirstOrDefault(reservation => reservation.LinkId == linkId);
            LinkSize[] others =
                [.. _links.Where(reservation => reservation != replaced).Select(reservation => reservation.Size)];
            double freeBytes = Math.Max(0, limits.MemoryBytes - others.Sum(other => other.Bytes));
            double freeWork = Math.Max(0, limits.Work - others.Sum(other => other.Work));
            return others.Length >= limits.Links ? throw Full($"it has its limit of {limits.Links} links")
                : size.Bytes > freeBytes ? throw Full(
                    $"this link needs {size.Bytes / 1e6:F0} MB, and {freeBytes / 1e6:F0} of its "
                    + $"{limits.MemoryBytes / 1e6:F0} MB are free")
                : size.Work > freeWork ? throw Full(
                    $"this link's search takes {size.Work:0.#e0} multiply-adds a pass, and {freeWork:0.#e0} are free")
                : new Reservation(_gate, _links) { LinkId = linkId, Size = size };
        }
    }

    private static RpcException Full(string cause) =>
        new(new Status(StatusCode.ResourceExhausted, $"the receiver is full: {cause}"));

    private Reservation Admit(HashSet<Reservation> reservations, int limit, string what)
    {
        lock (_gate)
        {
            return reservations.Count < limit
                ? new Reservation(_gate, reservations)
                : throw Full($"it has its limit of {limit} {what}");
        }
    }

    private sealed class Reservation : IDisposable
    {
        private readonly Lock _gate;
        private readonly HashSet<Reservation> _reservations;

        public Reservation(Lock gate, HashSet<Reservation> reservations)
        {
            (_gate, _reservations) = (gate, reservations);
            reservations.Add(this);
        }

        public string LinkId { get; init; } = "";

        public LinkSize Size { get; init; }

        public void Dispose()
        {
            lock (_gate)
            {
                _reservations.Remove(this);
            }
        }
    }
}
