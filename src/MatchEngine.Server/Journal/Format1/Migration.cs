using Google.Protobuf;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using Kind = MatchEngine.Server.Journal.Format1.Record.KindOneofCase;

namespace MatchEngine.Server.Journal.Format1;

/// <summary>Reads what was stored in format 1, and gives it in the present format. Nothing writes format 1.</summary>
internal static class Migration
{
    public const byte Version = 1;

    public static Format.Entry ReadEntry(byte[] bytes, string name)
    {
        var entry = EntryFormat.Decode(Entry.Parser, bytes, place: 0, name, Version);
        var effects = PackedEffects.Read(entry.Effects).Select(ToRecord);
        return new Format.Entry
        {
            LastSequence = entry.LastSequence,
            Records = { effects, entry.Records.Select(Upgrade) },
        };
    }

    public static LedgerSnapshot ReadSnapshot(IEnumerable<byte[]> parts)
    {
        var history = new SnapshotHistory();
        List<Record> records = [];
        foreach (var bytes in parts)
        {
            var part = EntryFormat.Decode(Entry.Parser, bytes, place: 0, "a part of its snapshot", Version);
            PackedEffects.Read(part.Effects).ForEach(history.Add);
            records.AddRange(part.Records);
        }

        // A snapshot ends with these three records.
        if (
            records
            is not [.., { HasPublished: true } published, { HasClockOffset: true } clock, { Totals: { } totals }]
        )
        {
            throw UnreadableJournalException.Damaged("its snapshot has no totals");
        }

        var jobs = history.ToSnapshot(ToTotals(totals));
        return new LedgerSnapshot(
            jobs,
            [.. OfKind(Kind.Answered).Select(record => record.Answered)],
            [.. OfKind(Kind.Consumed).Select(record => record.Consumed)],
            [.. OfKind(Kind.ModelPublished).Select(record => record.ModelPublished)],
            published.Published,
            clock.ClockOffset
        )
        {
            JobIdsWithNoSide = jobs.Waiting.Select(job => job.JobId).ToHashSet(),
        };

        IEnumerable<Format.Record> OfKind(Kind kind) =>
            records.Where(record => record.KindCase == kind).Select(Upgrade);
    }

    private static Format.Record ToRecord(Effect effect)
    {
        var record = effect.ToRecord();
        (record.Arrived ?? record.Returned)?.Side = StoredSide.Unspecified;
        return record;
    }

    private static Format.Record Upgrade(Record record) =>
        record.KindCase switch
        {
            // These two messages have the same fields in both formats.
            Kind.Answered => new() { Answered = Format.AnswerRecord.Parser.ParseFrom(record.Answered.ToByteArray()) },
            Kind.Consumed => new() { Consumed = Format.OffsetRecord.Parser.ParseFrom(record.Consumed.ToByteArray()) },
            Kind.Published => new() { Published = record.Published },
            Kind.ClockOffset => new() { ClockOffset = record.ClockOffset },
            Kind.ModelPublished => new() { ModelPublished = record.ModelPublished },
            Kind.ModelRolledBack => new() { ModelRolledBack = true },
            _ => throw UnreadableJournalException.Damaged("an entry has a record of no known kind"),
        };

    private static MarketTotals ToTotals(TotalsRecord totals) =>
        new(
            totals.Arrivals,
            totals.Matches,
            totals.Abandonments,
            totals.LastSequence,
            totals.HasTime ? totals.Time : null,
            totals.Declines,
            totals.Expiries
        );
}
