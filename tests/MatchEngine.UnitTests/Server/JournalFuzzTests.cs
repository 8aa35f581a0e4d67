using System.Globalization;
using System.Text.RegularExpressions;
using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Repair;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.V1;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

/// <summary>
/// Formats 1 and 2 have no checksum, and format 3 is sealed anew after each change, so the changes reach the parsers
/// and the market's state.
/// </summary>
public class JournalFuzzTests
{
    private static readonly JournalOptions Options = new();
    private static readonly MapMarket Market = Town();

    [Theory]
    [InlineData("1/full", "town")]
    [InlineData("2", "city")]
    [InlineData("2", "town")]
    public Task A_fuzzed_journal_of_a_release_is_read_or_refused_and_can_always_be_salvaged(
        string folder,
        string market
    ) => FuzzAsync(ReadReleased(folder, market));

    [Theory]
    [InlineData(Service.Rides)]
    [InlineData(Service.Delivery)]
    public Task So_is_one_of_the_present_format(Service service)
    {
        using var town = new MapTown(Settings with { Service = service, OfferSeconds = 10 });
        town.Pass(1);
        town.StartTrial(new StartTrialRequest());
        Work(town, "a");
        var covered = town.Entries.Count;
        var parts = SnapshotFormat
            .Encode(town.Live.Ledger.TakeSnapshot() with { Position = town.JournalBytes }, 500)
            .ToList();
        var position = town.JournalBytes;
        Work(town, "b");
        return FuzzAsync(Lay(position, [.. town.Entries.Skip(covered)], parts));
    }

    [Fact]
    public Task Fuzzed_fixes_are_refused_or_restored()
    {
        using var town = new MapTown();
        town.Send(Driver("d1", 0), Driver("d2", 1));
        town.Pass(5);
        town.Send(Fix("d1", 0.1), Fix("d2", 1.1));
        var message = StoredFixes.Decode(StoredFixes.Encode(town.Live.Ledger.Jobs, Settings)).ToByteArray();
        var snapshot = town.Live.Ledger.TakeSnapshot();
        return Fuzzer.RunAsync(cases: 500, random =>
        {
            byte[] bytes = [2, .. random.Change(message)];
            if (IsRefused(() => StoredFixes.Decode(bytes)))
            {
                return false;
            }

            StoredFixes.Restore(new Ledger(Market, Options, snapshot).Jobs, Settings, bytes);
            return true;
        });
    }

    [Fact]
    public Task A_fuzzed_model_is_refused_or_comes_back_whole()
    {
        var file = TestModels.Town();
        var packed = PackedModel.Pack(ByteString.CopyFrom(file)).ToByteArray();
        return Fuzzer.RunAsync(cases: 1000, random =>
            !IsRefused(() => Assert.Equal(file, PackedModel.Unpack(ByteString.CopyFrom(random.Change(packed)))))
        );
    }

    private static void Work(MapTown town, string prefix)
    {
        for (var index = 0; index < 4; index++)
        {
            var (rider, driver) = ($"{prefix}-r{index}", $"{prefix}-d{index}");
            town.Send(
                Driver(driver, 0.2).Of(driver),
                Rider(rider, 0).With(arrival => arrival.Trip.Destination = Km(1))
            );
            town.RunFor(4);
            town.Send(index % 2 == 0 ? PickedUp(rider) : Events.Decline(driver));
            town.Pass(200);
        }
    }

    private static Task FuzzAsync(JournalContents sound)
    {
        Assert.False(IsRefused(() => Recover(sound)));
        var entries = sound.Entries.Select(entry => entry.Bytes).ToList();
        return Fuzzer.RunAsync(cases: 150, random =>
        {
            var isOfSnapshot = random.Next(2) == 0;
            var position = sound.Head.Snapshot.Position;
            var changed = isOfSnapshot
                ? Lay(position, entries, ChangeOne(random, sound.Parts))
                : Lay(position, ChangeOne(random, entries), sound.Parts);
            var isRefused = IsRefused(() => Recover(changed));
            try
            {
                var salvaged = new Salvage(changed, Market, Options).Result;
                _ = new Ledger(Market, Options, StoredFormats.ReadSnapshot([.. SnapshotFormat.Encode(salvaged, 4096)]));
            }
            catch (UnreadableJournalException error) when (!error.IsDamage && EntryFormat.HasChecksum(entries[0]))
            {
                // Under a true checksum, an unknown kind is a newer version's.
            }

            return !isRefused;
        });
    }

    /// <summary>Reads it as <see cref="Recovery"/> does.</summary>
    private static void Recover(JournalContents contents)
    {
        var snapshot = StoredFormats.ReadSnapshot(contents.Parts);
        var ledger = StoredFormats.Checked("its snapshot", () => new Ledger(Market, Options, snapshot));
        foreach (var entry in contents.Entries)
        {
            var records = StoredFormats.ReadEntry(entry.Bytes, entry.StartPosition).Records.ToList();
            StoredFormats.Checked("an entry", () =>
            {
                records.ForEach(ledger.Apply);
                return true;
            });
        }
    }

    private static bool IsRefused(Action read)
    {
        try
        {
            read();
            return false;
        }
        catch (UnreadableJournalException)
        {
            return true;
        }
    }

    private static List<byte[]> ChangeOne(Random random, IReadOnlyList<byte[]> items)
    {
        var changed = items.ToList();
        var index = random.Next(items.Count);
        var bytes = items[index];
        var frameBytes = EntryFormat.HasChecksum(bytes) ? EntryFormat.Encode(new Entry()).Length : 1;
        changed[index] = [.. bytes[..frameBytes], .. random.Change(bytes[frameBytes..])];
        return changed;
    }

    /// <summary>A journal of these entries after a snapshot, with true positions and checksums.</summary>
    private static JournalContents Lay(
        long snapshotPosition,
        IReadOnlyList<byte[]> entries,
        IReadOnlyList<byte[]> parts
    )
    {
        List<StoredEntry> stored = [];
        var position = snapshotPosition;
        foreach (var bytes in entries)
        {
            stored.Add(new StoredEntry(position + bytes.Length, Sealed(bytes, position)));
            position += bytes.Length;
        }

        var head = new JournalHead(Owner.Nobody, position, new SnapshotMark("id", snapshotPosition, parts.Count));
        return new JournalContents(head, stored, [.. parts.Select((part, index) => Sealed(part, index))], Fixes: null);

        static byte[] Sealed(byte[] bytes, long place) =>
            EntryFormat.HasChecksum(bytes) ? Frame.Seal([.. bytes], place) : bytes;
    }

    private static JournalContents ReadReleased(string folder, string market)
    {
        var sql = File.ReadAllText(
            Repository.PathOf($"tests/MatchEngine.IntegrationTests/Released/{folder}/sqlite.sql")
        );
        var position = Number(Rows("markets", @".*,(\d+),\d+").Single());
        var entries = Rows("entries", @"(\d+),X'(\w*)'").Where(row => Number(row) > position);
        return Lay(
            position,
            [.. entries.Select(Bytes)],
            [.. Rows("snapshot_parts", @"'\w+',(\d+),X'(\w*)'").Select(Bytes)]
        );

        IEnumerable<GroupCollection> Rows(string table, string values) =>
            Regex.Matches(sql, $@"INTO ""?{table}""? VALUES\('{market}',{values}\)").Select(row => row.Groups);

        static long Number(GroupCollection row) => long.Parse(row[1].Value, CultureInfo.InvariantCulture);

        static byte[] Bytes(GroupCollection row) => Convert.FromHexString(row[2].Value);
    }
}
