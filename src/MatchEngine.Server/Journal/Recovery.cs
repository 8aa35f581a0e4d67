using MatchEngine.Core.Markets;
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
        var parts = new StoredFormats.SnapshotParts();
        foreach (var indexes in Enumerable.Range(0, head.Snapshot.Parts).Chunk(PartsInFlight))
        {
            var reads = indexes.Select(index =>
                journal.ReadSnapshotPartAsync(head.Owner.Token, head.Snapshot.Id, index)
            );
            foreach (var part in await Task.WhenAll(reads))
            {
                parts.Add(part ?? throw Gap(head, "a part of its snapshot is missing"));
            }
        }

        SnapshotBytes = parts.Bytes;
        Ledger = new Ledger(market, options, head.Snapshot.Parts == 0 ? null : parts.Finish());
        Ledger.Jobs.ChangeMarket(marketOf(Ledger));
    }

    /// <summary>They are read only to be kept, in case the store goes back to before the snapshot.</summary>
    private async Task LoadEntriesBeforeSnapshotAsync(JournalHead head)
    {
        Recent = new RecentEntries(options.RepairBytes);
        var end = head.Snapshot.Position;
        var position = Math.Max(head.Position - options.RepairBytes, 0);
        while (position < end)
        {
            var page = await journal.ReadAsync(head.Owner.Token, position, StoredEntry.PageBytes);
            var entries = page.Where(entry => entry.EndPosition <= end).ToList();
            entries.ForEach(Recent.Add);
            position = entries.Count > 0 ? entries[^1].EndPosition : end;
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

            Apply(StoredFormats.ReadEntry(entry.Bytes));
            Recent.Add(entry);
            _position = entry.EndPosition;
        }
    }

    private void Apply(Format.Entry entry)
    {
        foreach (var record in entry.Records)
        {
            Ledger.Apply(record);
            if (record.KindCase is Kind.ModelPublished or Kind.ModelRolledBack or Kind.SettingsPublished)
            {
                Ledger.Jobs.ChangeMarket(marketOf(Ledger));
            }
        }
    }

    private Exception MissingEntry(JournalHead head) => Gap(head, $"the entry at position {_position} is missing");

    private Exception Gap(JournalHead head, string detail)
    {
        _progress = Progress.NeedsSnapshot;
        _gapsAtThatHead = head == _headAtLastGap ? _gapsAtThatHead + 1 : 1;
        _headAtLastGap = head;
        return _gapsAtThatHead < GapsThatMeanDamage
            ? new JournalConflictException()
            : UnreadableJournalException.Damaged(detail);
    }
}
