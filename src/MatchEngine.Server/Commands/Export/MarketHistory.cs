using MatchEngine.Core.Jobs;
using MatchEngine.Formats;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Commands.Export;

/// <summary>
/// What a journal still holds, up to <paramref name="head"/>, as the rows of an event log. It writes nothing
/// to the store.
/// </summary>
/// <param name="start">The journal is whole from here on.</param>
internal sealed class MarketHistory(IJournal journal, JournalHead head, long start)
{
    private string _token = head.Owner.Token;

    public long Events { get; private set; }

    /// <summary>The times of the first and the last event.</summary>
    public (long First, long Last)? Span { get; private set; }

    /// <summary>Whether nothing had been trimmed.</summary>
    public bool IsWhole => start == 0;

    /// <summary>It is on a map if its latest arrival has a place. This reads the whole journal.</summary>
    /// <exception cref="JournalConflictException">The next part has been trimmed or rewritten meanwhile.</exception>
    public async Task<LogColumns> FindColumnsAsync()
    {
        var isOnMap = false;
        var columns = LogColumns.OnMap;
        HashSet<string> tagged = [];
        await foreach (var effect in ReadEffectsAsync())
        {
            if (effect is Effect.Arrived arrived)
            {
                isOnMap = arrived.Job.Map is not null;
            }

            var (jobId, map) = effect switch
            {
                Effect.Arrived { Job: var job } => (job.JobId, job.Map),
                Effect.Moved moved => (moved.JobId, moved.Map),
                _ => ("", null),
            };
            if (map is null)
            {
                continue;
            }

            var clearsTags =
                effect is Effect.Moved { KeepsLists: false } && map.Tags.Items.IsEmpty && tagged.Contains(jobId);
            var needed = clearsTags ? LogColumns.WithRuns : ColumnsFor(map);
            columns = needed > columns ? needed : columns;
            if (!map.Tags.Items.IsEmpty)
            {
                tagged.Add(jobId);
            }
        }

        return isOnMap ? columns : LogColumns.OfClasses;
    }

    /// <exception cref="JournalConflictException">The next part has been trimmed or rewritten meanwhile.</exception>
    public IEnumerable<LoggedEvent> Read(bool isOnMap)
    {
        var effects = ReadEffectsAsync().ToBlockingEnumerable();
        var rows = isOnMap ? MapRows.Of(RideHistory.Of(effects)) : effects.SelectMany(PlainRows.Of);
        foreach (var row in rows)
        {
            Events++;
            Span = (Span?.First ?? row.TimeMicroseconds, row.TimeMicroseconds);
            yield return row;
        }
    }

    private static LogColumns ColumnsFor(MapDetails map)
    {
        if (map.IsOrder || map.Duty != Duty.Usual || map.Cargo != Cargo.Usual || map.Priority != 0)
        {
            return LogColumns.WithRuns;
        }

        return map.HeadingDegrees is null ? LogColumns.OnMap : LogColumns.WithHeadings;
    }

    private async IAsyncEnumerable<Effect> ReadEffectsAsync()
    {
        var position = start;
        while (position < head.Position)
        {
            var page = await ReadPageAsync(position);
            if (page.Count == 0 || page[0].StartPosition != position)
            {
                throw new JournalConflictException();
            }

            position = page[^1].EndPosition;
            foreach (
                var effect in page.SelectMany(entry =>
                    StoredFormats.ReadEntry(entry.Bytes, entry.StartPosition).Effects()
                )
            )
            {
                yield return effect;
            }
        }
    }

    /// <summary>It follows the journal to a new owner, if that one has all that was read so far.</summary>
    private async Task<IReadOnlyList<StoredEntry>> ReadPageAsync(long position)
    {
        while (true)
        {
            try
            {
                return await journal.ReadAsync(_token, position, StoredEntry.PageBytes);
            }
            catch (JournalConflictException)
            {
                var owner = (await journal.ReadHeadAsync()).Owner;
                var hasWhatWasRead = owner.SharedUpTo(_token) >= position;
                if (!hasWhatWasRead)
                {
                    throw;
                }

                _token = owner.Token;
            }
        }
    }
}
