using System.CommandLine;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;
using MatchEngine.Roads;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Roads;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>The files that <c>evaluate</c> reads for a map market, of rides or of delivery.</summary>
internal sealed class ReplayInputs
{
    private readonly ParseResult _parsed;
    private readonly MapMarket _market;
    private readonly string? _worldPath;

    /// <summary>It first checks that the report can be written, and would replace no input.</summary>
    /// <param name="policies">What follows <c>--policy</c>.</param>
    public ReplayInputs(ParseResult parsed, MapMarket market, List<string> policies)
    {
        _parsed = parsed;
        _market = market;
        _worldPath = parsed.GetValue(EvaluateOptions.World);
        if (parsed.GetValue(EvaluateOptions.Report) is { } reportPath)
        {
            string?[] tables = [parsed.GetValue(SharedOptions.Trips), parsed.GetValue(SharedOptions.Shifts)];
            var marketPath = parsed.GetValue(SharedOptions.MarketPath);
            UserFile.CheckWritable(reportPath, [marketPath, .. tables, _worldPath, market.RoadsPath, .. policies]);
        }

        Known = ReplayRoads.Read(market);
        World = _worldPath is null ? Known : RoadsFile.Read(_worldPath);
    }

    /// <summary>The roads that a model goes by.</summary>
    public RoadNetwork? Known { get; }

    /// <summary>Null if the fleet drives in straight lines.</summary>
    public RoadNetwork? World { get; }

    /// <returns>Those that lie on the world's roads, and how many do not.</returns>
    public (TripRequest[] Trips, int OffRoads) ReadTrips()
    {
        var all = _parsed.ReadTrips(_market);
        var trips = ReplayRoads.TripsOn(World, all, _worldPath ?? _market.RoadsPath);
        if (_worldPath is not null)
        {
            // Roads of another city would give a model absurd times, and no error.
            ReplayRoads.TripsOn(Known, trips, _market.RoadsPath);
        }

        return (trips, all.Length - trips.Length);
    }
}
