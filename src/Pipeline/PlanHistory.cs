using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Numbers a link's plans, and keeps the pilots of the 64 newest and of the one last applied.</summary>
/// <remarks>
/// One thread may add while another looks up. The plans share one pool of beams, so a link allocates only when it
/// keeps more pilots than ever before.
/// </remarks>
internal sealed class PlanHistory(Link link)
{
    private const int Kept = 64;

    private readonly Lock _gate = new();
    private readonly Entry?[] _ring = new Entry?[Kept];
    private readonly Stack<BeamStates> _pool = new();
    private Entry? _applied;
    private Entry? _spare;
    private ulong _newestId;

    /// <summary>Keeps a copy of a plan's pilots, and returns its id.</summary>
    public ulong Add(BeamPlan plan)
    {
        lock (_gate)
        {
            ref Entry? entry = ref _ring[++_newestId % Kept];
            if (entry is not null && entry == _applied)
            {
                (entry, _spare) = (_spare, entry);
            }

            entry ??= new Entry(link);
            entry.Hold(_newestId, plan, _pool);
            return _newestId;
        }
    }

    /// <summary>
    /// Returns the pilots of a plan, or none if it is unknown. It becomes the one last applied, which is never
    /// overwritten: the result is valid until the next call.
    /// </summary>
    public ReadOnlySpan<BeamStates> FindApplied(ulong planId)
    {
        lock (_gate)
        {
            Entry? entry = _applied?.Id == planId ? _applied : _ring[planId % Kept];
            if (entry?.Id != planId)
            {
                return [];
            }

            _applied = entry;
            return entry.Pilots;
        }
    }

    private sealed class Entry(Link link)
    {
        private readonly BeamStates[] _pilots = new BeamStates[link.Timing.AcquisitionPilots];
        private int _count;

        public ulong Id { get; private set; }

        public ReadOnlySpan<BeamStates> Pilots => _pilots.AsSpan(0, _count);

        public void Hold(ulong id, BeamPlan plan, Stack<BeamStates> pool)
        {
            while (_count > plan.PilotCount)
            {
                pool.Push(_pilots[--_count]);
            }

            while (_count < plan.PilotCount)
            {
                _pilots[_count++] = pool.TryPop(out BeamStates? spare) ? spare : new BeamStates(link);
            }

            Id = id;
            for (int pilot = 0; pilot < _count; pilot++)
            {
                plan.Pilots[pilot].CopyTo(_pilots[pilot]);
            }
        }
    }
}
