using System.Globalization;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Roads;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>A rival with its settings chosen, or a model.</summary>
/// <param name="Name">As the user typed it.</param>
/// <param name="Settings">For people to read.</param>
/// <param name="Create">Any thread may call it.</param>
internal sealed record FleetPolicy(string Name, string Settings, Func<MarketState, IDispatcher> Create)
{
    public Rival? Rival { get; init; }

    public MapModel? Model { get; init; }
}

/// <summary>Turns what follows <c>--policy</c> into policies of a map market, and owns the models it reads.</summary>
/// <param name="world">The roads of the replays, which the rivals know.</param>
/// <param name="known">The roads that a model goes by.</param>
internal sealed class FleetPolicyNames(MapMarket market, RoadNetwork? world = null, RoadNetwork? known = null)
    : IDisposable
{
    public const string Known = "general, nearest[:RADIUS], batch[:PERIOD[:RADIUS]]";

    private const double ShortestPeriodSeconds = 0.1;
    private const double LongestPeriodSeconds = 3600;

    private readonly List<IDisposable> _owned = [];

    /// <returns>The policy with each of the settings that the name leaves open.</returns>
    public List<FleetPolicy> Parse(string name)
    {
        var map = market.Settings;
        return name.Split(':') switch
        {
            ["general"] => [FromModel(name, GeneralModel.For(market))],
            ["nearest"] => FromRivals(Rival.Nearest(map, roads: world)),
            ["nearest", var radius] => FromRivals(Rival.Nearest(map, ParseRadius(name, radius), world)),
            ["batch"] => FromRivals(Rival.Batch(map, roads: world)),
            ["batch", var period] => FromRivals(Rival.Batch(map, ParsePeriod(name, period), roads: world)),
            ["batch", var period, var radius] => FromRivals(
                Rival.Batch(map, ParsePeriod(name, period), ParseRadius(name, radius), world)
            ),
            _ => [FromModel(name, ReadModel(name))],
        };

        List<FleetPolicy> FromRivals(List<Rival> rivals) =>
            rivals.ConvertAll(rival => new FleetPolicy(name, rival.Settings, rival.Create) { Rival = rival });
    }

    public void Dispose() => _owned.ForEach(owned => owned.Dispose());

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

    private static MapModel ReadModel(string path)
    {
        if (!File.Exists(path))
        {
            throw new BadInputException(
                $"--policy is {Identifier.Quote(path)}, which is neither a model file "
                    + $"nor one of the policies of a map market: {Known}."
            );
        }

        return ModelFile.ReadMapModel(
            path,
            $"{path} is the model of a market of classes, and a map market needs its own. "
                + "Use --policy general, or train one with matchengine-train prices."
        );
    }

    private FleetPolicy FromModel(string name, MapModel model)
    {
        // Prices live as long as their model, so each thread keeps its own for all its replays.
        var prices = new ThreadLocal<IJobPrices>(model.CreatePrices);
        _owned.Add(prices);
        _owned.Add(model);
        return new FleetPolicy(name, $"the model {model.Id}", FleetReplay.ByPrices(() => prices.Value, known))
        {
            Model = model,
        };
    }
}
