using System.Globalization;
using MatchEngine.Core;
using MatchEngine.Terminal;
using StackExchange.Redis;

namespace MatchEngine.Server.Journal;

/// <summary>The journal in Redis 6.2 or later. An entry's stream id is its end position.</summary>
internal sealed class RedisStore(ConnectionMultiplexer connection) : IJournalStore
{
    /// <param name="connectionString">In the syntax of StackExchange.Redis, or a redis:// or rediss:// URL.</param>
    public static async Task<RedisStore> ConnectAsync(string connectionString)
    {
        var options = ParseOptions(connectionString);
        options.AbortOnConnectFail = true;
        options.ConnectRetry = 1;

        // The writer does its own retries, and must hear at once that the store is down.
        options.BacklogPolicy = BacklogPolicy.FailFast;
        options.ReconnectRetryPolicy = new LinearRetry(500);
        try
        {
            return new RedisStore(await ConnectionMultiplexer.ConnectAsync(options));
        }
        catch (RedisConnectionException error)
        {
            // The connection string may hold a password, so only its addresses are shown.
            var cause = error.FailureType == ConnectionFailureType.AuthenticationFailure || error.ToString().Contains("AUTH", StringComparison.Ordinal)
                ? "It refused the user or password."
                : "Check that it is running there, and that --redis has its host and port.";
            throw new CommandFailedException($"Cannot connect to Redis at {string.Join(", ", options.EndPoints.Select(EndPointCollection.ToString))}. {cause}", error);
        }
    }

    public async Task<IJournal> ClaimAsync(string market)
    {
        // The braces are a hash tag, which keeps a market's keys on one node. Escaping keeps a name from ending the tag.
        var prefix = $"matchengine:{{{Uri.EscapeDataString(market)}}}:";
        RedisKey[] keys = [prefix + "owner", prefix + "journal", prefix + "snapshot", prefix + "queues"];
        var database = connection.GetDatabase();
        var token = Guid.NewGuid().ToString("N");
        var claim = (RedisValue[])(await CallAsync(() => database.ScriptEvaluateAsync(RedisScripts.Claim, keys, [token])))!;
        return claim[0] == RedisScripts.LayoutVersion
            ? new Journal(database, keys, token, (long)claim[1], new SnapshotMark((long)claim[2], (int)claim[3]))
            : throw JournalConflictException.Newer($"layout version {claim[0]}");
    }

    public ValueTask DisposeAsync() => connection.DisposeAsync();

    private static ConfigurationOptions ParseOptions(string text)
    {
        try
        {
            var options = Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "redis" or "rediss" ? FromUrl(url) : ConfigurationOptions.Parse(text);
            return options.EndPoints.Count > 0 ? options : throw new FormatException();
        }
        catch (Exception error) when (error is ArgumentException or FormatException or OverflowException)
        {
            throw new BadInputException("--redis must be a connection string, such as localhost:6379 or host:6380,password=secret,ssl=true, or a redis:// URL.", error);
        }

        static ConfigurationOptions FromUrl(Uri url)
        {
            var login = url.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString).ToArray();
            return new ConfigurationOptions
            {
                EndPoints = { { url.DnsSafeHost, url.IsDefaultPort ? 6379 : url.Port } },
                Ssl = url.Scheme == "rediss",
                User = login is [{ Length: > 0 } user, _] ? user : null,
                Password = login[^1].Length > 0 ? login[^1] : null,
                DefaultDatabase = url.AbsolutePath.Length > 1 ? int.Parse(url.AbsolutePath[1..], CultureInfo.InvariantCulture) : null,
            };
        }
    }

    private static async Task<T> CallAsync<T>(Func<Task<T>> call)
    {
        try
        {
            return await call();
        }
        catch (Exception error) when (error is RedisException or TimeoutException)
        {
            // Only the server's own errors are short. The client's run to a page of counters.
            throw new StoreUnavailableException(error is RedisServerException ? $"Redis says: {error.Message}" : "Redis does not answer.", error);
        }
    }

    private sealed class Journal(IDatabase database, RedisKey[] keys, string token, long claimedPosition, SnapshotMark claimedSnapshot) : IJournal
    {
        public long ClaimedPosition => claimedPosition;

        public SnapshotMark ClaimedSnapshot => claimedSnapshot;

        private RedisKey Entries => keys[1];

        private RedisKey SnapshotParts => keys[2];

        public Task AppendAsync(long position, byte[] entry, IReadOnlyList<(string ClassId, int Length)> queueLengths)
        {
            var arguments = new RedisValue[4 + (2 * queueLengths.Count)];
            (arguments[0], arguments[1], arguments[2], arguments[3]) = (token, position, position + entry.Length, entry);
            for (var index = 0; index < queueLengths.Count; index++)
            {
                (arguments[4 + (2 * index)], arguments[5 + (2 * index)]) = queueLengths[index];
            }

            return WriteAsync(RedisScripts.Append, arguments);
        }

        public async Task<IReadOnlyList<StoredEntry>> ReadAsync(long position, int maxBytes)
        {
            var entries = await CallAsync(() => database.StreamRangeAsync(Entries, StreamId(position + 1), StreamId(position + Math.Max(maxBytes, 1))));
            if (entries.Length == 0)
            {
                entries = await CallAsync(() => database.StreamRangeAsync(Entries, StreamId(position + 1), count: 1));
            }

            return Array.ConvertAll(entries, entry => new StoredEntry(long.Parse(entry.Id.ToString().Split('-')[0], CultureInfo.InvariantCulture), entry.Values[0].Value!));
        }

        public Task WriteSnapshotPartAsync(long position, int index, byte[] part) => WriteAsync(RedisScripts.WriteSnapshotPart, [token, PartField(position, index), part]);

        public Task CommitSnapshotAsync(SnapshotMark snapshot, long trimPosition) =>
            WriteAsync(RedisScripts.CommitSnapshot, [token, snapshot.Position, snapshot.Parts, StreamId(trimPosition + 1)]);

        public async Task<byte[]?> ReadSnapshotPartAsync(long position, int index) => await CallAsync(() => database.HashGetAsync(SnapshotParts, PartField(position, index)));

        private static string StreamId(long position) => $"{position}-0";

        private static string PartField(long position, int index) => $"{position}:{index}";

        private async Task WriteAsync(string script, RedisValue[] arguments)
        {
            var result = (string?)await CallAsync(() => database.ScriptEvaluateAsync(script, keys, arguments));
            if (result != "ok")
            {
                throw result == "fenced" ? JournalConflictException.Fenced() : JournalConflictException.Moved();
            }
        }
    }
}
