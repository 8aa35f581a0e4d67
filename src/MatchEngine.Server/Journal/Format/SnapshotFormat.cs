using Google.Protobuf;
using MatchEngine.Core.Jobs;

namespace MatchEngine.Server.Journal.Format;

/// <summary>Turns a snapshot into parts, each small enough not to hold up the store.</summary>
internal static class SnapshotFormat
{
    /// <summary>Each part is encoded only when it is read.</summary>
    /// <param name="partBytes">A part ends with the record that takes it past this size.</param>
    public static IEnumerable<byte[]> Encode(LedgerSnapshot snapshot, int partBytes)
    {
        var jobs = snapshot.Jobs;
        IEnumerable<Snapshot>[] parts =
        [
            [HeaderPartOf(snapshot)],
            Split(jobs.Waiting.Select(job => ToRecord(job, snapshot)), part => part.Waiting, partBytes),
            Split(jobs.Endings.Select(ending => ending.ToRecord()), part => part.Endings, partBytes),
            Split(jobs.BarredPairs.Select(pair => pair.ToRecord()), part => part.BarredPairs, partBytes),
            Split(jobs.PeopleBars.Select(bar => bar.ToRecord()), part => part.PeopleBars, partBytes),
            Split(snapshot.Answers, part => part.Answers, partBytes),
            snapshot.Models.Select(model => new Snapshot { Models = { model } }),
            snapshot.Roads.Parts.Select(part => new Snapshot { RoadsParts = { part } }),
            snapshot.Roads.Draft.Select(part => new Snapshot { RoadsDraft = { part } }),
            [new Snapshot { End = true }],
        ];
        return parts
            .SelectMany(ofOneList => ofOneList)
            .Select((part, index) => EntryFormat.Encode(part, index, FileOf(part)?.Length ?? 0));
    }

    public static Snapshot HeaderPartOf(LedgerSnapshot snapshot) => new() { Header = ToHeader(snapshot) };

    /// <summary>A part that has a file has nothing else.</summary>
    private static ByteString? FileOf(Snapshot part) =>
        part.Models.Concat(part.RoadsParts).Concat(part.RoadsDraft).FirstOrDefault();

    private static JobRecord ToRecord(WaitingJob job, LedgerSnapshot snapshot)
    {
        var record = job.ToRecord();
        if (snapshot.JobIdsWithNoSide.Contains(job.JobId))
        {
            record.Side = StoredSide.Unspecified;
        }

        return record;
    }

    private static IEnumerable<Snapshot> Split<T>(
        IEnumerable<T> records,
        Func<Snapshot, IList<T>> listOf,
        int partBytes
    )
        where T : IMessage
    {
        var part = new Snapshot();
        var bytes = 0;
        foreach (var record in records)
        {
            if (bytes >= partBytes)
            {
                yield return part;
                part = new Snapshot();
                bytes = 0;
            }

            listOf(part).Add(record);
            bytes += record.CalculateSize();
        }

        if (listOf(part).Count > 0)
        {
            yield return part;
        }
    }

    private static SnapshotHeader ToHeader(LedgerSnapshot snapshot)
    {
        var totals = snapshot.Jobs.Totals;
        var header = new SnapshotHeader
        {
            Arrivals = totals.Arrivals,
            Matches = totals.Matches,
            Abandonments = totals.Abandonments,
            Declines = totals.Declines,
            Expiries = totals.Expiries,
            LastSequence = totals.LastSequence,
            ClockOffset = snapshot.ClockOffsetMicroseconds,
            Published = snapshot.PublishedSequence,
            Offsets = { snapshot.Offsets },
            Sources = { snapshot.Sources },
            ModelFailure = snapshot.ModelFailure,
            ClockPaused = snapshot.IsClockPaused,
            Settings = snapshot.SettingsJson,
            Roads = snapshot.Roads.Latest,
            TrialChanges = { snapshot.TrialChanges },
            Scoreboard = snapshot.Jobs.Scoreboard.ToRecord(),
        };
        if (totals.TimeMicroseconds is { } time)
        {
            header.Time = time;
        }

        if (snapshot.Position is { } position)
        {
            header.Position = position;
        }

        return header;
    }
}
