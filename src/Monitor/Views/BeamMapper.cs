using System.Runtime.CompilerServices;
using XlIrsRx.Core;
using XlIrsRx.Monitor.Watching;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Monitor.Views;

/// <summary>Makes beam maps when pages ask, on one thread of its own. Any thread may call it.</summary>
/// <remarks>It pauses after each map, so any number of pages take a few percent of a core at most.</remarks>
internal sealed class BeamMapper(TimeProvider clock) : IDisposable
{
    /// <summary>About twenty times the time that computing one phasor takes.</summary>
    private const double CooldownSecondsPerPhasor = 20e-9;

    private const int MaxWaiting = 8;

    private readonly Lock _gate = new();
    private readonly WorkerPool _worker = new("beam maps", threads: 1);
    private readonly ConditionalWeakTable<WatchedLink, Entry?[]> _entries = [];
    private readonly Queue<Entry> _waiting = [];
    private bool _isBusy;
    private long _cooldownStart;
    private double _cooldownSeconds;

    /// <summary>Returns the user's newest map, if any, and has one made of this snapshot in its turn.</summary>
    public BeamMap? Ask(WatchedLink link, int user, UserSnapshot snapshot)
    {
        lock (_gate)
        {
            Entry?[] byUser = _entries.GetValue(link, key => new Entry[key.Link.Users.Count]);
            Entry entry = byUser[user] ??= new Entry(link.Link);
            if (_waiting.Contains(entry))
            {
                entry.Snapshot = snapshot;
            }
            else if (_waiting.Count < MaxWaiting && !snapshot.Pattern.AsSpan().SequenceEqual(entry.Snapshot?.Pattern))
            {
                entry.Snapshot = snapshot;
                _waiting.Enqueue(entry);
            }

            StartNext();
            return entry.Map;
        }
    }

    public void Dispose() => _worker.Dispose();

    private void StartNext()
    {
        if (_isBusy || clock.SecondsSince(_cooldownStart) < _cooldownSeconds || !_waiting.TryDequeue(out Entry? entry))
        {
            return;
        }

        UserSnapshot snapshot = entry.Snapshot!;
        (_isBusy, _cooldownStart) = (true, clock.GetTimestamp());
        _cooldownSeconds = CooldownSecondsPerPhasor * BeamMap.PhasorsFor(entry.Link.Surface);
        _worker.Post(() =>
        {
            entry.Map = BeamMap.Of(entry.Link, snapshot.Pattern, snapshot.Paths);
            Volatile.Write(ref _isBusy, false);
            return false;
        });
    }

    private sealed class Entry(Link link)
    {
        public Link Link => link;

        /// <summary>What its next map is to be made of, or its last one was.</summary>
        public UserSnapshot? Snapshot { get; set; }

        public BeamMap? Map { get; set; }
    }
}
