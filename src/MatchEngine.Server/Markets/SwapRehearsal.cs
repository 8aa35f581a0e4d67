using Google.Protobuf;
using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Peer;
using MatchEngine.Server.Replicas;
using MatchEngine.V1;
using Microsoft.Extensions.Logging.Abstractions;

namespace MatchEngine.Server.Markets;

/// <summary>
/// Swaps a model at start-up, in a market of its own that stores nothing. A nightly swap is often a process's first,
/// and its code would otherwise be compiled on the writer, while calls wait.
/// </summary>
internal static class SwapRehearsal
{
    // An ONNX doc string of one letter, which gives a file another id and the same meaning.
    private static ReadOnlySpan<byte> Remark => [0x32, 1, (byte)'r'];

    /// <summary>Takes in one job, publishes a copy of the model, and rolls it back.</summary>
    /// <returns>The answer to the rollback.</returns>
    public static async Task<Reply> RunAsync(Model model, MarketOptions options)
    {
        var (ambient, setup) = (Ambient.Real(NullLogger.Instance), new MarketSetup(model, options, new NoJournal(), Kafka: null));
        var (lease, recovery) = (new Lease(ambient.NewId(), ambient), new Recovery(setup.Journal, model.Market, options));
        lease.HoldForEver();
        await recovery.CatchUpAsync(JournalHead.Empty);
        var claim = new Claim(JournalHead.Empty, Owner.Nobody.Succeed(0, ambient.NewId(), lease.ReplicaId), lease.Term, UnpublishedPosition: 0);
        var market = new OwnedMarket(setup, recovery, model, claim, lease, ambient);

        var arrival = new Event { JobId = "job", Arrival = new Arrival { ClassId = model.Market.Classes[0].Id } };
        await AskAsync(new Call { Decide = new Decisions { Requests = { new DecideRequest { Events = { arrival } } } } });
        var published = await AskAsync(new Call { PublishModel = new PublishModelRequest { Model = ByteString.CopyFrom([.. model.File.Span, .. Remark]) } });
        var rolledBack = await AskAsync(new Call { PublishModel = new PublishModelRequest { RollBackFrom = published.Published?.Model.ModelId ?? "" } });
        await market.StopAsync();
        return rolledBack;

        // As bytes, the way that they travel.
        async Task<Reply> AskAsync(Call call) => Reply.Parser.ParseFrom((await market.AnswerAsync(Call.Parser.ParseFrom(call.ToByteArray()), CancellationToken.None)).ToByteArray());
    }

    private sealed class NoJournal : IJournal
    {
        public Task<JournalHead> ReadHeadAsync() => Task.FromResult(JournalHead.Empty);

        public Task ReplaceAsync(JournalHead seen, Replacement replacement) => Task.CompletedTask;

        public Task AppendAsync(string token, long position, byte[] entry, IReadOnlyList<(string ClassId, int Length)> queueLengths, SnapshotPart? part) => Task.CompletedTask;

        public Task<IReadOnlyList<StoredEntry>> ReadAsync(string token, long position, int maxBytes) => Task.FromResult<IReadOnlyList<StoredEntry>>([]);

        public Task WriteSnapshotPartAsync(string token, SnapshotPart part) => Task.CompletedTask;

        public Task CommitSnapshotAsync(string token, SnapshotMark snapshot, long trimPosition) => Task.CompletedTask;

        public Task<byte[]?> ReadSnapshotPartAsync(string token, string snapshotId, int index) => Task.FromResult<byte[]?>(null);
    }
}
