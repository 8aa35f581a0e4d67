using MatchEngine.IntegrationTests.Harness;
using MatchEngine.Server.Journal;

namespace MatchEngine.IntegrationTests;

public sealed class SqliteJournalTests() : JournalContractTests(StoreKind.Sqlite);

public sealed class RedisJournalTests() : JournalContractTests(StoreKind.Redis);

/// <summary>What every store must do.</summary>
public abstract class JournalContractTests(StoreKind kind) : IAsyncLifetime
{
    private TestStore _place = null!;
    private IJournalStore _store = null!;
    private IJournal _journal = null!;

    public async ValueTask InitializeAsync()
    {
        _place = await TestStore.CreateAsync(kind);
        _store = await _place.OpenAsync();
        _journal = await _store.ClaimAsync("town");
    }

    public async ValueTask DisposeAsync()
    {
        await _store.DisposeAsync();
        _place.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Entries_come_back_in_order_and_in_pages_of_at_least_one()
    {
        Assert.Empty(await _journal.ReadAsync(0, 100));
        await AppendAsync(0, [1, 0, 255], [2, 2], [3, 3, 3, 3]);

        Assert.Equal(["3:0100FF", "5:0202", "9:03030303"], await ReadAsync(0, 100));
        Assert.Equal(["3:0100FF", "5:0202"], await ReadAsync(0, 8));
        Assert.Equal(["5:0202"], await ReadAsync(4, 0));
        Assert.Equal(["9:03030303"], await ReadAsync(5, 1));
        Assert.Empty(await ReadAsync(9, 100));
    }

    [Fact]
    public async Task An_append_may_be_repeated()
    {
        await AppendAsync(0, [1, 1]);
        await AppendAsync(0, [1, 1]);

        Assert.Equal(["2:0101"], await ReadAsync(0, 100));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(9)]
    public async Task An_append_at_the_wrong_position_changes_nothing(long position)
    {
        await AppendAsync(0, [1, 1], [2, 2]);

        await Assert.ThrowsAsync<JournalConflictException>(() => AppendAsync(position, [7]));
        Assert.Equal(["2:0101", "4:0202"], await ReadAsync(0, 100));
    }

    [Fact]
    public async Task A_new_owner_fences_every_write_of_the_old_one()
    {
        await AppendAsync(0, [1]);
        await _journal.WriteSnapshotPartAsync(1, 0, [5]);
        var next = await _store.ClaimAsync("town");

        await Assert.ThrowsAsync<JournalConflictException>(() => AppendAsync(1, [2]));
        await Assert.ThrowsAsync<JournalConflictException>(() => AppendAsync(0, [1]));
        await Assert.ThrowsAsync<JournalConflictException>(() => _journal.WriteSnapshotPartAsync(1, 0, [6]));
        await Assert.ThrowsAsync<JournalConflictException>(() => _journal.CommitSnapshotAsync(new SnapshotMark(1, 1), 1));
        await next.AppendAsync(next.ClaimedPosition, [3], []);
        Assert.Equal(["1:01", "2:03"], await ReadAsync(0, 100));
    }

    [Fact]
    public async Task A_snapshot_counts_only_once_committed_and_outlives_the_connection()
    {
        await AppendAsync(0, [1, 1], [2, 2], [3, 3]);
        await SnapshotAsync(position: 2, trimPosition: 0, [8]);
        await SnapshotAsync(position: 4, trimPosition: 3, [5], [6]);
        await _journal.WriteSnapshotPartAsync(6, 0, [7]);
        await _store.DisposeAsync();
        _store = await _place.OpenAsync();
        _journal = await _store.ClaimAsync("town");

        Assert.Equal((6, new SnapshotMark(4, 2)), (_journal.ClaimedPosition, _journal.ClaimedSnapshot));
        Assert.Equal([[5], [6]], await _journal.ReadClaimedSnapshotAsync().ToListAsync());
        Assert.Null(await _journal.ReadSnapshotPartAsync(2, 0));
        Assert.Equal(["4:0202", "6:0303"], await ReadAsync(0, 100));
    }

    [Fact]
    public async Task A_snapshot_that_lacks_a_part_is_not_committed_and_trims_nothing()
    {
        await AppendAsync(0, [1]);
        await _journal.WriteSnapshotPartAsync(1, 1, [5]);

        await Assert.ThrowsAsync<JournalConflictException>(() => _journal.CommitSnapshotAsync(new SnapshotMark(1, 2), 1));
        Assert.Equal(["1:01"], await ReadAsync(0, 100));
    }

    [Fact]
    public async Task A_journal_that_was_trimmed_to_nothing_goes_on_from_its_position()
    {
        await AppendAsync(0, [1, 1]);
        await SnapshotAsync(position: 2, trimPosition: 2, [5]);
        await AppendAsync(2, [2]);

        Assert.Equal(["3:02"], await ReadAsync(0, 100));
    }

    [Fact]
    public async Task Markets_are_kept_apart_whatever_their_names()
    {
        string[] names = ["Town", "town}:journal", "a b", "a%20b", "'; DROP TABLE entries; --", "東京"];
        foreach (var (index, name) in names.Index())
        {
            await (await _store.ClaimAsync(name)).AppendAsync(0, [(byte)index], [(name, 1)]);
        }

        foreach (var (index, name) in names.Index())
        {
            Assert.Equal([(byte)index], Assert.Single(await (await _store.ClaimAsync(name)).ReadAsync(0, 100)).Bytes);
        }

        Assert.Empty(await ReadAsync(0, 100));
    }

    private async Task AppendAsync(long position, params byte[][] entries)
    {
        foreach (var entry in entries)
        {
            await _journal.AppendAsync(position, entry, []);
            position += entry.Length;
        }
    }

    private async Task SnapshotAsync(long position, long trimPosition, params byte[][] parts)
    {
        foreach (var (index, part) in parts.Index())
        {
            await _journal.WriteSnapshotPartAsync(position, index, part);
        }

        await _journal.CommitSnapshotAsync(new SnapshotMark(position, parts.Length), trimPosition);
    }

    private async Task<IEnumerable<string>> ReadAsync(long position, int maxBytes) =>
        (await _journal.ReadAsync(position, maxBytes)).Select(entry => $"{entry.EndPosition}:{Convert.ToHexString(entry.Bytes)}");
}
