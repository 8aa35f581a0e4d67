using MatchEngine.Server.Journal;

namespace MatchEngine.Server.Markets.Writer;

internal enum OwnershipState
{
    /// <summary>The journal is this replica's. In no other state may the market change.</summary>
    Owning,

    /// <summary>A successor is chosen, and the journal is yet to name it.</summary>
    HandingOver,

    /// <summary>The journal names the successor. The writer stays to repair it, should the store go back.</summary>
    HandedOver,

    /// <summary>The successor has claimed the journal.</summary>
    Succeeded,

    /// <summary>The successor has died before its claim, and the journal is yet to name this replica again.</summary>
    TakingBack,

    /// <summary>Another replica has taken the journal.</summary>
    Lost,
}

/// <summary>
/// Whether a writer may answer from its memory: the store must hold all that the writer does, under its token, and its
/// lease must not have lapsed. The writer alone changes this, and any thread may read it.
/// </summary>
/// <param name="term">That of the lease when the journal was claimed.</param>
internal sealed class JournalOwnership(OwnedJournal journal, ILease lease, long term)
{
    private volatile OwnershipState _state;
    private string? _successorId;
    private long _term = term;
    private long _positionAtLastAudit;
    private bool _mustVerifyStore;

    public OwnershipState State => _state;

    /// <summary>The journal names another replica.</summary>
    public bool IsReleased => journal.Owner.ReplicaId != lease.ReplicaId;

    public bool HoldsLease => lease.Holds(Volatile.Read(ref _term));

    public string? LeaseProblem => lease.Problem;

    /// <summary>Nothing may be answered until <see cref="TryConfirmAsync"/> succeeds.</summary>
    public bool NeedsConfirming => _mustVerifyStore || !HoldsLease;

    public void NoteFailedAppend() => _mustVerifyStore = true;

    /// <summary>An append checks the store too, so only an idle journal needs a check of its own.</summary>
    public void Audit(bool force)
    {
        var isIdle = journal.Position == _positionAtLastAudit;
        if (isIdle || force)
        {
            _mustVerifyStore = true;
        }

        _positionAtLastAudit = journal.Position;
    }

    public void HandOver(string successorId)
    {
        _state = OwnershipState.HandingOver;
        _successorId = successorId;
        _mustVerifyStore = true;
    }

    public void TakeBack()
    {
        _state = OwnershipState.TakingBack;
        _successorId = null;
        _mustVerifyStore = true;
    }

    /// <summary>Repairs the journal, and has it name the replica that should own it.</summary>
    /// <returns>False if it must be tried again, or if the journal is <see cref="OwnershipState.Lost"/>.</returns>
    public async Task<bool> TryConfirmAsync()
    {
        _mustVerifyStore = false;
        if (!await journal.RepairAsync())
        {
            var wasHandedOver = IsReleased && _successorId is not null;
            _state = wasHandedOver ? OwnershipState.Succeeded : OwnershipState.Lost;
            return wasHandedOver;
        }

        if (!await TryTakeTokenAsync())
        {
            return false;
        }

        _state = _successorId is null ? OwnershipState.Owning : OwnershipState.HandedOver;
        return true;
    }

    /// <summary>
    /// After a lapse of the lease, another replica may have had the journal, and a store that has gone back in time
    /// would not show that. So this waits for as long as that replica would need to repair the journal, and then takes
    /// a token that is in no such replica's lineage.
    /// </summary>
    private async Task<bool> TryTakeTokenAsync()
    {
        var wantedId = _successorId ?? lease.ReplicaId;
        var term = lease.Term;
        var isHeld = !IsReleased && HoldsLease;
        if (journal.Owner.ReplicaId == wantedId && (isHeld || IsReleased))
        {
            return true;
        }

        var mayPass = isHeld || lease.MayTakeOver;
        if (!mayPass || !await journal.TryPassAsync(wantedId))
        {
            return false;
        }

        Volatile.Write(ref _term, term);
        return IsReleased || HoldsLease;
    }
}
