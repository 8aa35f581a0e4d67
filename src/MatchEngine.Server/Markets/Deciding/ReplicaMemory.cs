namespace MatchEngine.Server.Markets.Deciding;

/// <summary>What a market takes of its replica's memory.</summary>
/// <param name="Held">Waiting jobs, live matches and bars. Only a refusal keeps these down.</param>
/// <param name="Windows">Finished jobs, answers and recent entries, of which the oldest can be forgotten.</param>
/// <param name="Pinned">What the market has let go of, and a snapshot that is being stored may still have.</param>
internal readonly record struct MemoryUse(long Held, long Windows, long Pinned);

/// <summary>
/// Shares one limit among the markets that a replica owns. A market may hold most of what the others leave, and never
/// all of it, so one flood leaves room for the rest. The windows have whatever no market holds. Thread-safe.
/// </summary>
internal sealed class ReplicaMemory(long limitBytes)
{
    /// <summary>
    /// Of the heap. The rest is for the calls under way, for snapshots, and for the garbage collector's own needs.
    /// </summary>
    private const double ShareOfHeap = 0.55;

    private const double MostHeldOfLimit = 0.95;
    private const double MostHeldOfWhatIsLeft = 0.9;

    /// <summary>A cut goes this far, so that the next one is not due at once.</summary>
    private const double UsedAfterCut = 0.98;

    private const double MostWithSnapshots = 1.15;

    private readonly Lock _lock = new();
    private readonly Dictionary<MarketMemory, MemoryUse> _markets = [];
    private MemoryUse _total;

    public static ReplicaMemory Unlimited() => new(long.MaxValue / 2);

    /// <summary>The heap's limit is the runtime's, which follows a container's. Roads and models come off it.</summary>
    public static long DefaultLimit()
    {
        var heap = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return (long)(ShareOfHeap * (heap - GC.GetTotalMemory(forceFullCollection: true)));
    }

    public long MostHeldBy(MarketMemory market)
    {
        lock (_lock)
        {
            var others = _total.Held - _markets.GetValueOrDefault(market).Held;
            return (long)(MostHeldOfWhatIsLeft * Math.Max((MostHeldOfLimit * limitBytes) - others, 0));
        }
    }

    /// <summary>False if these bytes must wait until a snapshot has been stored.</summary>
    public bool HasRoomBesideSnapshots(long bytes)
    {
        lock (_lock)
        {
            var room = (MostWithSnapshots * limitBytes) - _total.Held - _total.Windows - bytes;
            return _total.Pinned <= Math.Max(room, 0)
                || _markets.Where(entry => entry.Key.IsInSnapshot).Sum(entry => entry.Value.Pinned)
                    <= Math.Max(room, 0);
        }
    }

    /// <summary>If the replica is over its limit, this asks the markets with the largest windows to cut them.</summary>
    public void Report(MarketMemory market, MemoryUse use)
    {
        List<MarketMemory> largest;
        long level;
        lock (_lock)
        {
            Set(market, use);
            if (_total.Held + _total.Windows <= limitBytes)
            {
                return;
            }

            level = LevelOfWindows();
            largest = [.. _markets.Where(entry => entry.Value.Windows > level).Select(entry => entry.Key)];
            largest.ForEach(asked => Set(asked, _markets[asked] with { Windows = level }));
        }

        largest.ForEach(asked => asked.AskForCut(level));
    }

    public void Remove(MarketMemory market)
    {
        lock (_lock)
        {
            Set(market, default);
            _markets.Remove(market);
        }
    }

    private void Set(MarketMemory market, MemoryUse use)
    {
        var before = _markets.GetValueOrDefault(market);
        _markets[market] = use;
        _total = new MemoryUse(
            _total.Held + use.Held - before.Held,
            _total.Windows + use.Windows - before.Windows,
            _total.Pinned + use.Pinned - before.Pinned
        );
    }

    /// <summary>The size at which all windows fit, if those that are larger are cut to it.</summary>
    private long LevelOfWindows()
    {
        var room = (long)
            Math.Max((UsedAfterCut * limitBytes) - _total.Held, (UsedAfterCut - MostHeldOfLimit) * limitBytes);
        var left = _markets.Count;
        foreach (var bytes in _markets.Values.Select(use => use.Windows).Order())
        {
            if (bytes > room / left)
            {
                return room / left;
            }

            room -= bytes;
            left--;
        }

        return long.MaxValue;
    }
}
