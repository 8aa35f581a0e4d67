using MatchEngine.Server.Journal;

namespace MatchEngine.Harness;

public enum StoreKind
{
    Sqlite,
    Redis,
}

/// <summary>An empty store of either kind.</summary>
internal sealed class TestStore(RedisServer? redis) : IDisposable
{
    public TempFolder Folder { get; } = new();

    public RedisServer Redis => redis!;

    /// <summary>The options of <c>serve</c> that choose it.</summary>
    public string[] Options => redis is null ? ["--data", Folder["data"]] : ["--redis", redis.Address];

    public static async Task<TestStore> CreateAsync(StoreKind kind) => new(kind == StoreKind.Redis ? await RedisServer.StartAsync() : null);

    public async Task<IJournalStore> OpenAsync() => redis is null ? await SqliteStore.OpenAsync(Folder["data"]) : new RedisStore(await RedisLink.ConnectAsync(RedisAddress.Parse(redis.Address)));

    public void Dispose()
    {
        redis?.Dispose();
        Folder.Dispose();
    }
}
