using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>A Redis that can be down, be full, and go back in time.</summary>
internal sealed class SimulatedStore(Timeline timeline, Network network, InjectedDefect defect)
{
    public const string BugMessage = "A bug that a test has put in.";

    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(1.5);

    private readonly Machine _machine = new(timeline, "store");
    private readonly List<(TimeSpan Time, StoreState State)> _past = [(TimeSpan.MinValue, StoreState.Empty)];
    private readonly Dictionary<string, long> _highestSequences = [];
    private long _restarts;
    private long _connection;

    public TimeSpan DownUntil { get; set; }

    public TimeSpan FullUntil { get; set; }

    /// <summary>A market whose appends, or whose reads of fixes, fail as a bug in the engine would.</summary>
    public (string Market, bool InAppend)? Bug { get; set; }

    public StoreState State => _past[^1].State;

    /// <summary>The highest update of a market that the store has ever held.</summary>
    public long HighestSequence(string market) => _highestSequences.GetValueOrDefault(market);

    /// <summary>Calls on their way die, as their connections do.</summary>
    /// <param name="isBehindProxy">The engines' own connections stay up.</param>
    public void GoBackTo(TimeSpan time, bool isBehindProxy)
    {
        _past.Add((timeline.Now, _past.FindLast(past => past.Time <= time).State));
        _restarts++;
        if (!isBehindProxy)
        {
            _connection++;
        }
    }

    /// <summary>Goes back so that no later failover can bring the lost writes back.</summary>
    public void LoseAfter(TimeSpan time)
    {
        _past.RemoveAll(past => past.Time > time);
        GoBackTo(time, isBehindProxy: false);
    }

    /// <summary>Changes a journal whoever owns it.</summary>
    public void Change(string market, Func<JournalState, JournalState> change) =>
        Set(State with { Journals = State.Journals.SetItem(market, change(State[market])) });

    public IRoster RosterFor(Machine client) => new Roster(this, client);

    public IJournal Open(Machine client, string market) => new Journal(this, client, market, defect);

    private void Set(StoreState state) => _past.Add((timeline.Now, state));

    /// <param name="run">Gives null for a conflict.</param>
    private async Task<T> CallAsync<T>(Machine client, bool isWrite, Func<T?> run)
        where T : class
    {
        var restarts = _restarts;
        var reply = await network.CallAsync(client, _machine, CallTimeout, async () =>
        {
            await (
                timeline.Now < client.StalledUntil
                    ? _machine.DelayAsync(client.StalledUntil - timeline.Now)
                    : Task.CompletedTask
            );
            var fails =
                restarts != _restarts
                || timeline.Now < DownUntil
                || timeline.Now < client.CutFromStoreUntil
                || (isWrite && timeline.Now < FullUntil);
            return fails ? null : Tuple.Create(run());
        });
        return reply is null
            ? throw new StoreUnavailableException("The store does not answer.")
            : reply.Item1 ?? throw new JournalConflictException();
    }

    private sealed class Roster(SimulatedStore store, Machine client) : IRoster
    {
        public Task<RosterView> SendHeartbeatAsync(
            string replicaId,
            string heartbeat,
            byte[]? profile,
            IReadOnlyDictionary<string, string> dead
        ) => store.CallAsync(client, isWrite: true, () =>
            {
                var state = dead.Where(entry => store.State.Heartbeats.GetValueOrDefault(entry.Key) == entry.Value)
                    .Aggregate(store.State, (left, entry) => left.Without(entry.Key));
                store.Set(
                    state with
                    {
                        Heartbeats = state.Heartbeats.SetItem(replicaId, heartbeat),
                        Profiles = profile is null ? state.Profiles : state.Profiles.SetItem(replicaId, profile),
                    }
                );
                return new RosterView(
                    state.Heartbeats.Remove(replicaId),
                    state.Heartbeats.GetValueOrDefault(replicaId),
                    store._connection
                );
            });

        public Task<IReadOnlyDictionary<string, byte[]>> ReadProfilesAsync() =>
            store.CallAsync<IReadOnlyDictionary<string, byte[]>>(client, isWrite: false, () => store.State.Profiles);

        public Task LeaveAsync(string replicaId) => store.CallAsync(client, isWrite: true, () =>
            {
                store.Set(store.State.Without(replicaId));
                return replicaId;
            });
    }

    private sealed class Journal(SimulatedStore store, Machine client, string market, InjectedDefect defect) : IJournal
    {
        public Task<JournalHead> ReadHeadAsync() =>
            store.CallAsync(client, isWrite: false, () => store.State[market].Head);

        public Task MarkDamagedAsync() => store.CallAsync(client, isWrite: true, () =>
            {
                store.Change(market, journal =>
                    journal with
                    {
                        Head = journal.Head with { Owner = journal.Head.Owner.MarkDamaged() },
                    }
                );
                return market;
            });

        public Task ReplaceAsync(JournalHead seen, Replacement replacement) =>
            WriteAsync(seen.Owner.Token, seen.Position, journal => journal.Replace(replacement));

        public Task AppendAsync(
            string token,
            long position,
            byte[] entry,
            IReadOnlyList<QueueLength> queueLengths,
            byte[]? fixes = null
        )
        {
            ThrowIfBuggy(inAppend: true);
            var written = WriteAsync(token, position, journal =>
                journal.Append(entry) with
                {
                    Fixes = fixes ?? journal.Fixes,
                }
            );
            return defect == InjectedDefect.AnswerBeforeAppend ? Task.CompletedTask : written;
        }

        public Task<IReadOnlyList<StoredEntry>> ReadAsync(string token, long position, int maxBytes) =>
            FencedAsync<IReadOnlyList<StoredEntry>>(token, isWrite: false, journal =>
                [
                    .. journal
                        .Entries.SkipWhile(entry => entry.EndPosition <= position)
                        .TakeWhile((entry, index) => index == 0 || entry.EndPosition <= position + maxBytes),
                ]
            );

        public async Task<byte[]?> ReadFixesAsync(string token)
        {
            ThrowIfBuggy(inAppend: false);
            return (await FencedAsync(token, isWrite: false, journal => journal)).Fixes;
        }

        public Task WriteSnapshotPartAsync(string token, SnapshotPart part) =>
            WriteAsync(token, position: null, journal => journal.AddPart(part));

        public Task CommitSnapshotAsync(string token, SnapshotMark snapshot, long trimPosition) =>
            WriteAsync(token, position: null, journal =>
                snapshot.Position >= journal.Head.Snapshot.Position && snapshot.Position <= journal.Head.Position
                    ? journal.Commit(snapshot, trimPosition)
                    : null
            );

        public async Task<byte[]?> ReadSnapshotPartAsync(string token, string snapshotId, int index) =>
            (
                await FencedAsync(token, isWrite: false, journal =>
                    Tuple.Create(
                        journal.Parts.Find(part => part.SnapshotId == snapshotId && part.Index == index)?.Bytes
                    )
                )
            ).Item1;

        private void ThrowIfBuggy(bool inAppend)
        {
            if (store.Bug == (market, inAppend))
            {
                throw new NotSupportedException(BugMessage);
            }
        }

        private Task<T> FencedAsync<T>(string token, bool isWrite, Func<JournalState, T?> run)
            where T : class =>
            store.CallAsync(client, isWrite, () =>
                store.State[market].Head.Owner.Token == token || defect == InjectedDefect.NoFence
                    ? run(store.State[market])
                    : null
            );

        private Task<JournalState> WriteAsync(string token, long? position, Func<JournalState, JournalState?> change) =>
            FencedAsync(token, isWrite: true, journal =>
            {
                if (
                    ((position ?? journal.Head.Position) != journal.Head.Position && defect != InjectedDefect.NoFence)
                    || change(journal) is not { } changed
                )
                {
                    return null;
                }

                store.Change(market, _ => changed);
                store._highestSequences[market] = Math.Max(
                    store.HighestSequence(market),
                    changed.Entries is [.., var last] ? SoundEntry.Of(last)?.Entry.LastSequence ?? 0 : 0
                );
                return changed;
            });
    }
}
