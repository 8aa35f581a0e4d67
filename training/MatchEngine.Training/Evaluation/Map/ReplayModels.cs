using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Fleet;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Roads;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>Reads the models that <c>--policy</c> names for a map market, and owns them.</summary>
/// <param name="known">The roads that a model goes by.</param>
internal sealed class ReplayModels(MapMarket market, RoadNetwork? known) : IDisposable
{
    private readonly List<IDisposable> _owned = [];

    public RoadNetwork? Known => known;

    /// <param name="name"><c>general</c>, or a file.</param>
    /// <param name="policies">The names that an error lists.</param>
    /// <returns>Any thread may create a dispatcher.</returns>
    public (MapModel Model, Func<MarketState, IDispatcher> CreateDispatcher) Read(string name, string policies)
    {
        var model = name == "general" ? GeneralModel.For(market) : ReadFile(name, policies);

        // Prices live as long as their model, so each thread keeps its own for all its replays.
        var prices = new ThreadLocal<IJobPrices>(model.CreatePrices);
        _owned.Add(prices);
        _owned.Add(model);
        if (model.WhyUnfitFor(market.Settings) is { } unfit)
        {
            throw new BadInputException(
                $"{name}: {unfit} Use --policy general, or train one with matchengine-train prices."
            );
        }

        return (model, FleetReplay.ByPrices(() => prices.Value, known));
    }

    public void Dispose() => _owned.ForEach(owned => owned.Dispose());

    private static string ServiceOf(MapMarket market) => market.Settings.IsDelivery ? "delivery" : "rides";

    private MapModel ReadFile(string path, string policies)
    {
        if (!File.Exists(path))
        {
            throw new BadInputException(
                $"--policy is {Identifier.Quote(path)}, which is neither a model file "
                    + $"nor one of the policies of a map market for {ServiceOf(market)}: {policies}."
            );
        }

        return ModelFile.ReadMapModel(
            path,
            $"{path} is the model of a market of classes, and a map market needs its own. "
                + "Use --policy general, or train one with matchengine-train prices."
        );
    }
}
