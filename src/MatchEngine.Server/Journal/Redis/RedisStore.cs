using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Redis;

/// <summary>The journals and the roster, in Redis 6.2 or later.</summary>
internal sealed class RedisStore(RedisLink link) : IJournalStore
{
    private readonly RedisRoster _roster = new(link);

    public IRoster Roster => _roster;

    public IJournal Open(string market) => new RedisJournal(link, market);

    public Task DeleteAsync(string market) => new RedisJournal(link, market).DeleteAsync();

    public Task<IReadOnlyList<RunningReplica>> FindReplicasAsync() => _roster.FindReplicasAsync();

    public ValueTask DisposeAsync() => link.DisposeAsync();
}
