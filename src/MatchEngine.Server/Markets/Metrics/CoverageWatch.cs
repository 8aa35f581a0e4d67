using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Markets.Running;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets.Metrics;

/// <summary>
/// Holds a few of a market's arrivals against its roads. Roads that came before the first job could not be checked in
/// any other way. Only the writer may use it.
/// </summary>
internal sealed partial class CoverageWatch(MarketRoads roads, string market, ILogger logger)
{
    private const int Sampled = RoadCoverage.FewestJobs;
    private const int OutOf = 1000;

    private readonly List<Place> _sample = [];
    private long _arrivals;

    public MarketRoads Roads => roads;

    /// <summary>Null while the roads cover the latest sample.</summary>
    public string? Problem { get; private set; }

    public void NoteArrival(Place place)
    {
        if (_arrivals % OutOf < Sampled)
        {
            _sample.Add(place);
        }

        _arrivals++;
        if (_sample.Count < Sampled)
        {
            return;
        }

        var problem = RoadCoverage.ProblemWith(roads.Network, _sample);
        if (problem is not null && Problem is null)
        {
            LogNotCovered(logger, Identifier.Quote(market), roads.Id, problem);
        }

        Problem = problem;
        _sample.Clear();
    }

    [LoggerMessage(LogLevel.Error, "The market {Market} runs on the roads {Roads}. {Problem}")]
    private static partial void LogNotCovered(ILogger logger, string market, string roads, string problem);
}
