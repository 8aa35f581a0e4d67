using MatchEngine.Core;
using MatchEngine.Models;
using MatchEngine.Server.Journal;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets;

/// <summary>A market that this process owns, with the parts that serve it.</summary>
/// <param name="PublishedAtStart">The last update that Kafka was known to have, when the market was recovered.</param>
internal sealed record ServedMarket(Model Model, Algorithm Algorithm, MarketWriter Writer, UpdateFeed Feed, Adviser Adviser, long PublishedAtStart)
{
    public Market Market => Model.Market;

    /// <summary>Claims the market's journal, rebuilds its state from there, and starts its writer.</summary>
    public static async Task<ServedMarket> OpenAsync(Model model, IJournalStore store, MarketOptions options, TimeProvider time, ILogger logger)
    {
        var algorithm = model.ChooseAlgorithm(options.Algorithm);
        var journal = await store.ClaimAsync(model.Market.Name);
        var ledger = new Ledger(model.Market, options);
        var snapshotBytes = 0L;
        await foreach (var part in journal.ReadClaimedSnapshotAsync())
        {
            ledger.Apply(EntryFormat.Decode(part));
            snapshotBytes += part.Length;
        }

        await foreach (var entry in journal.ReadClaimedTailAsync())
        {
            ledger.Apply(entry);
        }

        var feed = new UpdateFeed(model.Market.Name, journal, ledger.Jobs.Totals.LastSequence);
        var snapshots = new Snapshots(journal, snapshotBytes, options, logger);
        var writer = new MarketWriter(new LiveMarket(ledger, model, algorithm, time), journal, feed, snapshots, time, logger);

        // The jobs may have been left waiting by another model.
        await writer.SubmitAsync(market => market.Review());
        return new ServedMarket(model, algorithm, writer, feed, new Adviser(model, algorithm), ledger.PublishedSequence);
    }
}
