using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets.Publishing;

/// <summary>Gives a recovered market its roads: those that were published, or else the replica's own.</summary>
internal sealed partial class RoadsLoader(MarketRoads? own, ProcessContext process)
{
    /// <summary>A replica may look at a market many times before it gets it.</summary>
    private (string WantedId, MarketRoads? Roads)? _ready;

    /// <returns>Null for straight lines.</returns>
    /// <exception cref="BadInputException">The replica's own cannot serve this market.</exception>
    public async Task<MarketRoads?> LoadAsync(Ledger ledger)
    {
        var stored = ledger.Roads;
        var wantedId = stored.IsPublished ? stored.Id : own?.Id;
        if (string.IsNullOrEmpty(wantedId))
        {
            return null;
        }

        // Roads that the market runs already are not judged again, or stray jobs could keep every replica from it.
        if (own?.Id == stored.Id)
        {
            return own;
        }

        if (_ready?.WantedId != wantedId)
        {
            var roads = await process.RunOnThreadAsync(() =>
                stored.IsPublished ? LoadPublished(ledger) : CheckOwn(ledger)
            );
            _ready = (wantedId, roads);
        }

        return _ready.Value.Roads;
    }

    /// <summary>Once the market holds its roads, they must be free to go when it changes them.</summary>
    public void Forget() => _ready = null;

    /// <summary>Roads that cannot be read give way to the replica's own, if they fit, or to straight lines.</summary>
    private MarketRoads? LoadPublished(Ledger ledger)
    {
        try
        {
            var file = ledger.Roads.ReadFile() ?? throw new BadInputException("Their copy in the journal is damaged.");
            return MarketRoads.Decode(file, "The published file");
        }
        catch (BadInputException error)
        {
            var standIn = own is not null && ProblemWithOwn(ledger) is null ? own : null;
            var travel = standIn is null ? "in straight lines" : $"on the roads {standIn.Id}";
            LogStandIn(process.Logger, Identifier.Quote(ledger.Jobs.Market.Name), travel, error.Message);
            return standIn;
        }
    }

    private MarketRoads CheckOwn(Ledger ledger) =>
        ProblemWithOwn(ledger) is { } problem
            ? throw new BadInputException(
                $"This replica's own file names the roads {own!.Id}. {problem} Start it with the market's own roads."
            )
            : own!;

    private string? ProblemWithOwn(Ledger ledger)
    {
        // One stray job, such as a smoke test's, must not keep the replica from the market.
        List<Place> jobs = [.. RoadCoverage.LatestPlacesOf(ledger.Jobs)];
        return jobs.Count >= RoadCoverage.FewestJobs ? RoadCoverage.ProblemWith(own!.Network, jobs) : null;
    }

    [LoggerMessage(
        LogLevel.Error,
        "The roads that were published for the market {Market} cannot be used, so it runs {Travel} until you publish "
            + "them again. {Cause}"
    )]
    private static partial void LogStandIn(ILogger logger, string market, string travel, string cause);
}
