using MatchEngine.Core.Input;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Journal;

/// <summary>
/// A journal as its owner knows it. The owner's memory is the truth: whatever the store lacks, because an append
/// failed, it went back in time or it was found damaged, is written again. The writer alone calls this, while the
/// ledger stands still.
/// </summary>
internal sealed partial class OwnedJournal(
    IJournal journal,
    Owner owner,
    RecentEntries recent,
    Ledger ledger,
    Snapshots snapshots,
    ProcessContext process
)
{
    // Changes of owner that may or may not have reached the store. None counts until it is seen there. Otherwise a
    // former owner could bring back a token that its successor has never heard of.
    private readonly List<Owner> _inDoubt = [];
    private long _confirmedPosition = recent.EndPosition;
    private volatile Owner _owner = owner;

    /// <summary>Any thread may read this.</summary>
    public Owner Owner => _owner;

    /// <summary>The latest <see cref="StoredFixes"/>, which a repair writes again too.</summary>
    public byte[]? Fixes { get; set; }

    public long Position => recent.EndPosition;

    /// <returns>False if the journal must be repaired, which then adds this entry too.</returns>
    public async ValueTask<bool> TryAppendAsync(byte[] entry, IReadOnlyList<QueueLength> queueLengths, byte[]? fixes)
    {
        var position = Position;
        var start = process.Elapsed;
        Fixes = fixes ?? Fixes;
        recent.Add(new StoredEntry(position + entry.Length, Frame.Seal(entry, position)));
        try
        {
            await journal.AppendAsync(_owner.Token, position, entry, queueLengths, fixes);
        }
        catch (Exception error)
            when (error is StoreUnavailableException or JournalConflictException or UnreadableJournalException)
        {
            return false;
        }

        Instruments.AppendDuration.Record((process.Elapsed - start).TotalSeconds);
        _confirmedPosition = Position;
        return true;
    }

    /// <summary>Makes the store hold all that this owner does.</summary>
    /// <returns>False if the journal has passed to a later owner.</returns>
    public async Task<bool> RepairAsync()
    {
        while (true)
        {
            var head = await journal.ReadOrMendHeadAsync();
            if (_inDoubt.Contains(head.Owner))
            {
                Adopt(head.Owner);
            }

            if (_owner.SharedUpTo(head.Owner.Token) is not { } shared)
            {
                return false;
            }

            var isWhole = head.Owner == _owner && head.Position == Position;
            if (isWhole || await TryRestoreAsync(head, Math.Min(shared, Position)))
            {
                _confirmedPosition = Position;
                return true;
            }
        }
    }

    /// <summary>Gives a repaired journal a new token, for this replica or for a successor.</summary>
    /// <returns>False if the journal was not as it had been left.</returns>
    public async Task<bool> TryPassAsync(string replicaId)
    {
        var next = _inDoubt.Find(tried => tried.ReplicaId == replicaId && tried.SharedUpTo(_owner.Token) == Position);
        if (next is null)
        {
            next = _owner.Succeed(Position, process.NewId(), replicaId);
            _inDoubt.Add(next);
        }

        try
        {
            var seen = new JournalHead(_owner, Position, SnapshotMark.None);
            await journal.ReplaceAsync(seen, new Replacement(next, Position));
        }
        catch (JournalConflictException)
        {
            return false;
        }

        Adopt(next);
        return true;
    }

    private void Adopt(Owner next)
    {
        _owner = next;
        _inDoubt.Clear();
    }

    /// <param name="sharedPosition">Up to here, the store's history is this owner's.</param>
    private async Task<bool> TryRestoreAsync(JournalHead head, long sharedPosition)
    {
        // A store that has other entries than ours, or lacks more than we have kept, gets the whole state.
        var isDamaged = head.Owner.IsMarkedDamaged;
        var entriesSuffice = !isDamaged && head.Position <= sharedPosition && head.Position >= recent.StartPosition;
        var jobs = ledger.Jobs;
        try
        {
            var replacement = new Replacement(_owner, Position)
            {
                Snapshot = entriesSuffice ? null : await snapshots.WriteAsync(head.Owner.Token, Position),
                Entries = recent.After(entriesSuffice ? head.Position : 0),
                Fixes = Fixes,
                QueueLengths = [.. jobs.ClassIds.Distinct().Select(id => new QueueLength(id, jobs.CountWaiting(id)))],
            };
            await journal.ReplaceAsync(head, replacement);
        }
        catch (JournalConflictException)
        {
            return false;
        }

        if (isDamaged)
        {
            LogRewritten(process.Logger, Identifier.Quote(jobs.Market.Name));
            Instruments.CountDamage(jobs.Market.Name, "journal");
        }
        else if (head.Owner != _owner || head.Position < _confirmedPosition)
        {
            var lostBytes = Math.Max(_confirmedPosition - Math.Min(head.Position, sharedPosition), 0);
            LogRepaired(process.Logger, Identifier.Quote(jobs.Market.Name), lostBytes);
        }

        return true;
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The store had gone back in time, and lost {Bytes} bytes of the journal of the market {Market}. "
            + "They have been written again."
    )]
    private static partial void LogRepaired(ILogger logger, string market, long bytes);

    [LoggerMessage(
        LogLevel.Warning,
        "The journal of the market {Market} was found damaged, and has been written anew from this replica's memory."
    )]
    private static partial void LogRewritten(ILogger logger, string market);
}
