using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Server.Hosting;
using MatchEngine.Server.Journal.Redis;
using MatchEngine.Server.Journal.Sqlite;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Commands.Store;

/// <summary>How a command finds the store of <c>serve</c>, which may be running.</summary>
internal static class StoreOptions
{
    public static readonly Option<string> Data = new("--data")
    {
        HelpName = "DIR",
        Description = $"The folder of the SQLite journal. [default: {ServeSettings.DefaultDataFolder}]",
    };
    public static readonly Option<string> Redis = new("--redis")
    {
        HelpName = "CONNECTION",
        Description = "The Redis that holds the journal. [default: MatchEngine__Redis, if it is set]",
    };
    public static readonly Option<string> RedisAuthority = new("--redis-ca")
    {
        HelpName = "FILE",
        Description = "A certificate authority to trust for Redis over TLS.",
    };

    public static async Task<IJournalStore> OpenAsync(ParseResult parsed, bool mayWrite)
    {
        var dataFolder = parsed.GetValue(Data);
        if (dataFolder is not null && parsed.GetValue(Redis) is not null)
        {
            throw new BadInputException("Give --data or --redis, not both: the journal is in one place.");
        }

        var redis = parsed.GetValue(Redis) ?? Setting("Redis");
        if (dataFolder is null && redis is not null)
        {
            var options = RedisAddress.Parse(redis, parsed.GetValue(RedisAuthority) ?? Setting("RedisCa"));
            return new RedisStore(await RedisLink.ConnectAsync(options));
        }

        return await SqliteStore.OpenBesideEngineAsync(DataFolderOf(parsed), mayWrite);
    }

    public static string DataFolderOf(ParseResult parsed) =>
        parsed.GetValue(Data) ?? Setting("Data") ?? ServeSettings.DefaultDataFolder;

    public static BadInputException NoSuchMarket(string market) =>
        new($"This store holds no market named {Identifier.Quote(market)}.");

    /// <summary>A setting of <c>serve</c>, if the environment has it.</summary>
    private static string? Setting(string name)
    {
        var value = Environment.GetEnvironmentVariable($"MatchEngine__{name}");
        return string.IsNullOrEmpty(value) ? null : value;
    }
}
