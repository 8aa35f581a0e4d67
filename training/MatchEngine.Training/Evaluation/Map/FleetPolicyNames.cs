using System.Globalization;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Roads;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>Turns what follows <c>--policy</c> into policies for rides, and owns the models it reads.</summary>
/// <param name="known">The roads that a model goes by.</param>
internal sealed class FleetPolicyNames(MapMarket market, RoadNetwork? known = null) : IDisposable
{
    public const string Known = "general, nearest[:RADIUS], batch[:PERIOD[:RADIUS]], batch-full[:PERIOD[:RADIUS]]";

    private const double ShortestPeriodSeconds = 0.1;
    private const double LongestPeriodSeconds = 3600;

    private readonly ReplayModels _models = new(market, known);

    /// <summary>That of the replays, which is as far as <c>batch-full</c> can look ahead.</summary>
    public double AnnounceMinutes { get; init; } = Scenario.UsualAnnounceMinutes;

    /// <returns>The policy with each of the settings that its search starts with.</returns>
    public List<FleetPolicy> Parse(string name)
    {
        var map = market.Settings;
        return name.Split(':') switch
        {
            ["nearest"] => FromRival(RivalSearch.Nearest(map)),
            ["nearest", var radius] => FromRival(RivalSearch.Nearest(map, ParseRadius(name, radius))),
            ["batch", .. { Length: <= 2 } given] => FromRival(RivalSearch.Batch(map, Period(given), Radius(given))),
            ["batch-full", .. { Length: <= 2 } given] => FromRival(
                RivalSearch.BatchFull(map, AnnounceMinutes, Period(given), Radius(given))
            ),
            _ => [FromModel(name)],
        };

        double? Period(string[] given) => given.Length > 0 ? ParsePeriod(name, given[0]) : null;

        double? Radius(string[] given) => given.Length > 1 ? ParseRadius(name, given[1]) : null;

        List<FleetPolicy> FromRival(RivalSearch search) =>
            [.. search.First.Select(rival => FleetPolicy.Of(name, rival, search))];
    }

    public void Dispose() => _models.Dispose();

    private static double ParsePeriod(string name, string text)
    {
        var seconds = ParseNumber(text);
        if (seconds is not (>= ShortestPeriodSeconds and <= LongestPeriodSeconds))
        {
            throw new BadInputException(
                $"--policy is {Identifier.Quote(name)}, and its period must be a number of seconds "
                    + $"from {ShortestPeriodSeconds} to {LongestPeriodSeconds:N0}."
            );
        }

        return seconds;
    }

    private static double ParseRadius(string name, string text)
    {
        var minutes = ParseNumber(text);
        if (!double.IsFinite(minutes) || minutes <= 0)
        {
            throw new BadInputException(
                $"--policy is {Identifier.Quote(name)}, and its radius must be a number of pickup minutes above zero."
            );
        }

        return minutes;
    }

    private static double ParseNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;

    private FleetPolicy FromModel(string name)
    {
        var (model, createDispatcher) = _models.Read(name, Known);
        return new FleetPolicy(name, $"the model {model.Id}", scenario => FleetReplay.Run(scenario, createDispatcher))
        {
            Model = model,
        };
    }
}
