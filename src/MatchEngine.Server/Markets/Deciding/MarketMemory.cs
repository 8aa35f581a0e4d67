using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>One market's part in its <see cref="ReplicaMemory"/>. It belongs to the market's writer.</summary>
/// <param name="storing">Gives the background work of the market's latest snapshot.</param>
/// <param name="askForCut">Has the writer call <see cref="LiveMarket.CutWindows"/> soon. Thread-safe.</param>
internal sealed class MarketMemory(
    ReplicaMemory replica,
    Ledger ledger,
    RecentEntries recent,
    Func<Task> storing,
    Action<long> askForCut
)
{
    private volatile Task _snapshot = Task.CompletedTask;
    private long _bytesInSnapshot;
    private long _addedSinceSnapshot;
    private long _addedInCommit;
    private long _bytesAtLastCommit;

    public long MostHeldBytes => replica.MostHeldBy(this);

    /// <summary>Any thread may read this.</summary>
    public bool IsInSnapshot => !_snapshot.IsCompleted;

    private long WindowBytes => ledger.Jobs.FinishedBytes + ledger.Answers.MemoryBytes + recent.Bytes;

    public static MarketMemory Unlimited(Ledger ledger) =>
        new(ReplicaMemory.Unlimited(), ledger, new RecentEntries(0), () => Task.CompletedTask, _ => { });

    public void AskForCut(long windowBytes) => askForCut(windowBytes);

    /// <returns>False if the bytes must wait until a snapshot has been stored.</returns>
    public bool TryAdd(long bytes)
    {
        if (!replica.HasRoomBesideSnapshots(_addedInCommit + bytes))
        {
            return false;
        }

        _addedInCommit += bytes;
        return true;
    }

    /// <summary>Call this at each commit. A snapshot starts only right after one.</summary>
    public void Report()
    {
        if (storing() is var latest && latest != _snapshot)
        {
            _snapshot = latest;
            _bytesInSnapshot = _bytesAtLastCommit;
            _addedSinceSnapshot = 0;
        }

        var held = ledger.Jobs.HeldBytes;
        _bytesAtLastCommit = held + WindowBytes;
        _addedSinceSnapshot += _addedInCommit;
        _addedInCommit = 0;
        var letGo = _bytesInSnapshot + _addedSinceSnapshot - _bytesAtLastCommit;
        var pinned = IsInSnapshot ? Math.Clamp(letGo, 0, _bytesInSnapshot) : 0;
        replica.Report(this, new MemoryUse(held, WindowBytes, pinned));
    }

    /// <summary>Cuts each window by the same share. The journal gets the cut, so a recovery keeps no more.</summary>
    public void CutWindows(long bytes, PendingCommit pending)
    {
        if (WindowBytes <= bytes)
        {
            return;
        }

        var share = (double)bytes / WindowBytes;
        recent.ForgetBeyond((long)(share * recent.Bytes));
        var cut = new WindowsCutRecord
        {
            FinishedBytes = (long)(share * ledger.Jobs.FinishedBytes),
            AnswerBytes = (long)(share * ledger.Answers.MemoryBytes),
        };
        pending.Apply(new Record { WindowsCut = cut });
    }

    /// <summary>Call this once the writer has ended.</summary>
    public void Release() => replica.Remove(this);
}
