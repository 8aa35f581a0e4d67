using MatchEngine.Core.Markets;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Journal.Repair;

/// <param name="Ledger">What a replica now recovers from the journal.</param>
/// <param name="Damage">The first that was found. Null if the journal was sound, and has not been touched.</param>
/// <param name="Salvage">Null if no salvage was needed, as the market's owner had it all in memory.</param>
internal sealed record RepairResult(Ledger Ledger, string? Damage, Salvage? Salvage);

/// <summary>
/// Makes a damaged journal one that replicas can open, while they run. It fences the owner out, and leaves the work to
/// it if it lives. Otherwise it commits a snapshot of what can be salvaged. No entry is changed, so updates that Kafka
/// lacks are still published, and a repair that is cut off can be run again.
/// </summary>
/// <param name="isRunning">Whether a journal's owner is a live replica that has the market in memory.</param>
/// <param name="keepCopy">
/// Gets the journal before it is changed, and again if its owner has written more meanwhile.
/// </param>
internal sealed class JournalRepair(
    IJournal journal,
    string market,
    Func<Owner, Task<bool>> isRunning,
    Func<JournalContents, Task> keepCopy,
    ProcessContext process
)
{
    private const string ReplicaId = "repair";
    private const int Attempts = 20;

    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestRewrite = TimeSpan.FromSeconds(30);

    /// <summary>The replicas' windows are not known here. Each narrows these to its own.</summary>
    private static readonly JournalOptions Options = new()
    {
        RememberedEndings = 5_000_000,
        RememberedAnswerBytes = 1024 * JournalOptions.Mebibyte,
        RepairBytes = 0,
    };

    /// <summary>A journal can be read under any market. Only its scores need the true one's costs.</summary>
    private readonly MapMarket _standIn = new(market, new MapSettings(MinutesPerKm: 1, 0, 0, 0));
    private JournalContents? _copied;
    private string? _damage;
    private Salvage? _salvage;

    /// <exception cref="UnreadableJournalException">It is of a newer version, or no repair can mend it.</exception>
    /// <exception cref="JournalConflictException">It keeps changing hands.</exception>
    public async Task<RepairResult> RunAsync()
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                if (await TryRecoverAsync() is { } ledger)
                {
                    return new RepairResult(ledger, _damage, _salvage);
                }

                await MendAsync();
            }
            catch (JournalConflictException) when (attempt < Attempts)
            {
                await process.PauseAsync(LookInterval);
            }

            if (attempt > Attempts)
            {
                throw new JournalConflictException();
            }
        }
    }

    /// <summary>It judges the journal just as a replica does.</summary>
    /// <returns>Null if it is damaged.</returns>
    private async Task<Ledger?> TryRecoverAsync()
    {
        var recovery = new Recovery(journal, _standIn, _ => _standIn, Options);
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                await recovery.CatchUpAsync(await journal.ReadHeadAsync());
                return recovery.Ledger;
            }
            catch (JournalConflictException) when (attempt < Attempts)
            {
                await process.PauseAsync(LookInterval);
            }
            catch (UnreadableJournalException error) when (error.IsDamage && _salvage is null)
            {
                _damage ??= error.Message;
                return null;
            }
        }
    }

    private async Task MendAsync()
    {
        try
        {
            // This also finds what a newer version has written past the damage, before anything is changed.
            await CopyAsync(await journal.ReadHeadAsync());
        }
        catch (UnreadableJournalException error) when (error.IsDamage)
        {
            // Nothing can be read until the mark has mended the head.
        }

        await journal.MarkDamagedAsync();
        var head = await journal.ReadHeadAsync();
        if (!head.Owner.IsMarkedDamaged || await HasOwnerRewrittenAsync(head))
        {
            return;
        }

        var salvage = new Salvage(await CopyAsync(head), _standIn, Options);
        var owner = head.Owner.StartOver(process.NewId(), ReplicaId);
        await journal.ReplaceAsync(head, new Replacement(owner, salvage.Result.Position!.Value));
        var (mark, _) = await Snapshots.WriteDraftAsync(journal, owner.Token, process.NewId(), salvage.Result, Options);
        await journal.CommitSnapshotAsync(owner.Token, mark, trimPosition: 0);
        _salvage = salvage;
    }

    private async Task<JournalContents> CopyAsync(JournalHead head)
    {
        if (_copied is null || _copied.Head with { Owner = _copied.Head.Owner.MarkDamaged() } != head)
        {
            var contents = await JournalContents.ReadAsync(journal, head);
            foreach (var entry in contents.Entries)
            {
                SoundEntry.Of(entry);
            }

            await keepCopy(contents);
            _copied = contents;
        }

        return _copied;
    }

    private async Task<bool> HasOwnerRewrittenAsync(JournalHead marked)
    {
        var end = process.Elapsed + (await isRunning(marked.Owner) ? LongestRewrite : TimeSpan.Zero);
        while (await journal.ReadHeadAsync() == marked)
        {
            if (process.Elapsed >= end)
            {
                return false;
            }

            await process.PauseAsync(LookInterval);
        }

        return true;
    }
}
