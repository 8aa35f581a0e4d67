using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Markets.Publishing;

/// <summary>Gives a recovered market its roads: those that were published, or else the replica's own.</summary>
internal sealed class RoadsLoader(MarketRoads? own, ProcessContext process)
{
    /// <summary>A replica may look at a market many times before it gets it.</summary>
    private MarketRoads? _ready;

    /// <returns>Null for straight lines.</returns>
    /// <exception cref="BadInputException">They cannot serve this market.</exception>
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

        if (_ready?.Id != wantedId)
        {
            _ready = await process.RunOnThreadAsync(() =>
                stored.IsPublished ? MarketRoads.Decode(stored.JoinParts(), "The published file") : Check(own!, ledger)
            );
        }

        return _ready;
    }

    /// <summary>Once the market holds its roads, they must be free to go when it changes them.</summary>
    public void Forget() => _ready = null;

    private static MarketRoads Check(MarketRoads roads, Ledger ledger)
    {
        // One stray job, such as a smoke test's, must not keep the replica from starting.
        List<Place> jobs = [.. RoadCoverage.LatestPlacesOf(ledger.Jobs)];
        return jobs.Count >= RoadCoverage.FewestJobs && RoadCoverage.ProblemWith(roads.Network, jobs) is { } problem
            ? throw new BadInputException($"This replica's own file names the roads {roads.Id}. {problem}")
            : roads;
    }
}
