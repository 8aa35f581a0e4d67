namespace MatchEngine.Server.Journal.Stores;

/// <summary>Where the journals of all markets are kept. Thread-safe.</summary>
internal interface IJournalStore : IAsyncDisposable
{
    /// <summary>Null for a store that one process at a time can use.</summary>
    IRoster? Roster { get; }

    IJournal Open(string market);

    /// <summary>Removes all that is stored for a market.</summary>
    Task DeleteAsync(string market);

    /// <summary>
    /// The replicas that run on this store now, for a process that is none. It may take some seconds.
    /// </summary>
    Task<IReadOnlyList<RunningReplica>> FindReplicasAsync();
}

/// <param name="Served">The markets that it has a model of.</param>
/// <param name="MayOwn">It owns no other markets than these.</param>
internal sealed record RunningReplica(string Id, IReadOnlyList<string> Served, IReadOnlyList<string> MayOwn);
