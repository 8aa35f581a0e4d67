using MatchEngine.Harness;
using MatchEngine.Server.Journal.Repair;
using MatchEngine.Server.Journal.Sqlite;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Microsoft.Extensions.Logging.Abstractions;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.IntegrationTests;

/// <summary>The damage that each store has of its own. The fault simulation has all that they share.</summary>
public class JournalRepairTests
{
    private const string Last = "(SELECT max(end_position) FROM entries)";

    /// <summary>Each is a command of redis-cli or of SQL, and whether the last match outlives it.</summary>
    public static TheoryData<StoreKind, string, bool> Damages =>
        new()
        {
            { StoreKind.Sqlite, $"DELETE FROM entries WHERE end_position = {Last}", false },
            { StoreKind.Sqlite, $"UPDATE entries SET bytes = x'ff' WHERE end_position = {Last}", false },
            { StoreKind.Sqlite, "DELETE FROM snapshot_parts", true },
            { StoreKind.Sqlite, "DELETE FROM markets", true },
            { StoreKind.Sqlite, "UPDATE markets SET position = 5, lineage = 'a:b,c'", true },
            { StoreKind.Sqlite, "UPDATE markets SET snapshot_parts = snapshot_parts - 1", true },
            { StoreKind.Sqlite, "UPDATE markets SET snapshot_id = 'x', snapshot_parts = 2000000000", true },
            { StoreKind.Sqlite, "UPDATE markets SET snapshot_parts = 99999999999", true },
            { StoreKind.Sqlite, $"UPDATE markets SET position = {long.MaxValue}", true },
            { StoreKind.Sqlite, "UPDATE snapshot_parts SET part = part + 99999999999", true },
            { StoreKind.Sqlite, "DELETE FROM markets; DELETE FROM entries", false },
            { StoreKind.Redis, "DEL journal", false },
            { StoreKind.Redis, "SET journal garbage", false },
            { StoreKind.Redis, "SET snapshot garbage", true },
            { StoreKind.Redis, "HDEL snapshot id", true },
            { StoreKind.Redis, "DEL owner", true },
            { StoreKind.Redis, "SET owner garbage", true },
            { StoreKind.Redis, "HSET owner version garbage position garbage", true },
            { StoreKind.Redis, "HSET owner snapshotPosition 1", true },
        };

    [Theory]
    [MemberData(nameof(Damages))]
    public async Task A_repair_keeps_a_copy_and_what_it_can_and_uses_no_sequence_again(
        StoreKind kind,
        string damage,
        bool keepsAll
    )
    {
        using var test = await TestStore.CreateAsync(kind);
        await using var store = await test.OpenAsync();
        await using var copy = await SqliteStore.OpenAsync(test.Folder["copy"]);
        var journal = store.Open("town");
        using var model = TestModels.Load(TestModels.Town());
        var setup = new MarketSetup(model, new MarketOptions { SnapshotEveryBytes = 1 }, journal, Kafka: null);
        var first = await LoneOwner.OpenAsync(setup);
        await DecideAsync(first, [Arrive("waits", "rider-s"), .. Pairs(1, "a")]);
        await first.StopAsync();
        setup = setup with { Options = new MarketOptions() };
        var second = await LoneOwner.OpenAsync(setup);
        var last = (await DecideAsync(second, Pairs(2, "b"))).Matches[^1];
        await second.StopAsync();
        var sound = await journal.ReadHeadAsync();
        Assert.Null((await RepairAsync()).Damage);
        Assert.Equal(
            (sound, JournalHead.Empty),
            (await journal.ReadHeadAsync(), await copy.Open("town").ReadHeadAsync())
        );

        var words = damage.Split();
        await (
            kind == StoreKind.Sqlite
                ? test.RunSqlAsync(damage)
                : (Task)test.Redis.CliAsync([words[0], $"matchengine:{{town}}:{words[1]}", .. words[2..]])
        );
        var result = await RepairAsync();

        Assert.Contains("damaged", result.Damage, StringComparison.Ordinal);
        Assert.NotEqual(JournalHead.Empty, await copy.Open("town").ReadHeadAsync());
        Assert.Equal(keepsAll ? [] : ["waits"], result.Salvage!.JobsInDoubt);
        Assert.Equal(keepsAll, result.Ledger.Jobs.Find(last.LeftJobId) is not null);
        Assert.NotNull(result.Ledger.Jobs.FindWaiting("waits"));
        var third = await LoneOwner.OpenAsync(setup);
        var next = (await DecideAsync(third, Pairs(2, "c"))).Matches[0];
        await third.StopAsync();
        Assert.InRange(next.Sequence, last.Sequence + 1, keepsAll ? last.Sequence + 1 : long.MaxValue);
        Assert.Null((await RepairAsync()).Damage);

        Task<RepairResult> RepairAsync() =>
            new JournalRepair(
                journal,
                "town",
                _ => Task.FromResult(false),
                KeepCopyAsync,
                ProcessContext.Real(NullLogger.Instance)
            ).RunAsync();

        async Task KeepCopyAsync(JournalContents contents)
        {
            await copy.DeleteAsync("town");
            await contents.WriteToAsync(copy.Open("town"));
        }
    }

    private static async Task<DecideResponse> DecideAsync(OwnedMarket market, IEnumerable<Event> events)
    {
        var call = new Call
        {
            Market = "town",
            Decide = new Decisions { Requests = { Request(events) } },
        };
        return (await market.AnswerAsync(call, CancellationToken.None)).Accepted().Decisions[0];
    }
}
