using MatchEngine.Core.Markets;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using Kind = MatchEngine.Server.Journal.Format.Record.KindOneofCase;

namespace MatchEngine.Server.Journal;

/// <summary>
/// Rebuilds a market from its journal. It can follow a journal that another replica is still writing, so that a
/// takeover has only the last entries left to read. Not thread-safe.
/// </summary>
/// <param name="marketOf">The market that was in use at a ledger's position. Its costs score the next records.</param>
internal sealed class Recovery(IJournal journal, Market market, Func<Ledger, Market> marketOf, JournalOptions options)
{
    // The owner may trim what is being read, and the store may go back in time. Only a gap that stays is damage.
    private const int GapsThatMeanDamage = 3;
    private const int PartsInFlight = 64;

    private Progress _progress;
    private string _token = Owner.Nobody.Token;
    private long _position;
    private JournalHead? _headAtLastGap;
    private int _gapsAtThatHead;

    private enum Progress
    {
        NeedsSnapshot,
        HasSnapshot,
        HasReachedEnd,
    }

    public Ledger Ledger { get; private set; } = new(market, options);

    public RecentEntries Recent { get; private set; } = new(options.RepairBytes);

    public long SnapshotBytes { get; private set; }

    /// <summary>Whether it has reached the journal's end at some time.</summary>
    public bool IsWarm => _progress == Progress.HasReachedEnd;

    /// <summary>Reads up to <paramref name="head"/> exactly.</summary>
    /// <exception cref="JournalConflictException">The journal is not that of this head any more.</exception>
    /// <exception cref="UnreadableJournalException">
    /// It is damaged or newer. This object is then of no more use.
    /// </exception>
    public async Task CatchUpAsync(JournalHead head)
    {
        var holdsWhatWasRead = head.Position >= _position && head.Owner.SharedUpTo(_token) >= _position;
        if (_progress == Progress.NeedsSnapshot || !holdsWhatWasRead)
        {
            _progress = Progress.NeedsSnapshot;
            await LoadSnapshotAsync(head);
            await LoadEntriesBeforeSnapshotAsync(head);
            _position = head.Snapshot.Position;
            _progress = Progress.HasSnapshot;
        }

        _token = head.Owner.Token;
        while (_position < head.Position)
        {
            await ApplyPageAsync(head);
        }

        _progress = Progress.HasReachedEnd;
    }

    private async Task LoadSnapshotAsync(JournalHead head)
    {
        var mark = head.Snapshot;
        if (mark.Parts < 0 || mark.Position > head.Position || (mark.Parts == 0 && mark.Position != 0))
        {
            throw UnreadableJournalException.DamagedHead();
        }

        var parts = new StoredFormats.SnapshotParts();
        foreach (var indexes in Enumerable.Range(0, head.Snapshot.Parts).Chunk(PartsInFlight))
        {
            var reads = indexes.Select(index =>
                journal.ReadSnapshotPartAsync(head.Owner.Token, head.Snapshot.Id, index)
            );
            foreach (var part in await Task.WhenAll(reads))
            {
                parts.Add(part ?? throw Gap(head, mark.Position, "a part of its snapshot is missing"));
            }
        }

        SnapshotBytes = parts.Bytes;
        var snapshot = mark.Parts == 0 ? null : parts.Finish();
        if (snapshot is not null && (snapshot.Position ?? Math.Max(mark.Position, 1)) != mark.Position)
        {
            throw UnreadableJournalException.DamagedHead();
        }

        Ledger = StoredFormats.Checked("its snapshot", () => new Ledger(market, options, snapshot));
        Ledger.Jobs.ChangeMarket(marketOf(Ledger));
    }

    /// <summary>They are read only to be kept, in case the store goes back to before the snapshot.</summary>
    private async Task LoadEntriesBeforeSnapshotAsync(JournalHead head)
    {
        Recent = new RecentEntries(options.RepairBytes);
        var end = head.Snapshot.Position;
        var start = Math.Max(head.Position - options.RepairBytes, 0);
        await foreach (var entry in journal.ReadBetweenAsync(head.Owner.Token, start, end))
        {
            if (!EntryFormat.HasChecksum(entry.Bytes) || Frame.IsIntact(entry.Bytes, entry.StartPosition))
            {
                Recent.Add(entry);
            }
        }

        Recent.SkipTo(end);
    }

    private async Task ApplyPageAsync(JournalHead head)
    {
        var maxBytes = (int)Math.Min(StoredEntry.PageBytes, head.Position - _position);
        var page = await journal.ReadAsync(_token, _position, maxBytes);
        if (page.Count == 0)
        {
            throw MissingEntry(head);
        }

        foreach (var entry in page)
        {
            if (entry.StartPosition != _position)
            {
                throw MissingEntry(head);
            }

            var name = StoredFormats.NameOf(_position);
            var read = StoredFormats.ReadEntry(entry.Bytes, _position);
            if (StoredFormats.Checked(name, () => Apply(read)) != read.LastSequence)
            {
                throw UnreadableJournalException.Damaged($"{name} does not follow from those before it");
            }

            Recent.Add(entry);
            _position = entry.EndPosition;
        }
    }

    /// <returns>The sequence that the market has come to.</returns>
    private long Apply(Entry entry)
    {
        foreach (var record in entry.Records)
        {
            Ledger.Apply(record);
            if (record.KindCase is Kind.ModelPublished or Kind.ModelRolledBack or Kind.SettingsPublished)
            {
                Ledger.Jobs.ChangeMarket(marketOf(Ledger));
            }
        }

        return Ledger.Jobs.Totals.LastSequence;
    }

    private Exception MissingEntry(JournalHead head) =>
        Gap(head, _position, $"{StoredFormats.NameOf(_position)} is missing, or is not of its length");

    /// <summary>A live owner moves the head's position on, so a gap goes by its own.</summary>
    private Exception Gap(JournalHead head, long position, string detail)
    {
        var headAtGap = head with { Position = position };
        _progress = Progress.NeedsSnapshot;
        _gapsAtThatHead = headAtGap == _headAtLastGap ? _gapsAtThatHead + 1 : 1;
        _headAtLastGap = headAtGap;
        return _gapsAtThatHead < GapsThatMeanDamage
            ? new JournalConflictException()
            : UnreadableJournalException.Damaged(detail);
    }
}
