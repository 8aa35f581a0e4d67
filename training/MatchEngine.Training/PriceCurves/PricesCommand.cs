using System.CommandLine;
using MatchEngine.Core;
using MatchEngine.Models;
using MatchEngine.Simulation;
using MatchEngine.Terminal;

namespace MatchEngine.Training.Prices;

internal static class PricesCommand
{
    public static Command Create()
    {
        var command = new Command("prices", "Train a price curve for each class of a market, and write the model.") { SharedOptions.MarketPath, SharedOptions.ModelOut, SharedOptions.Seed };
        command.SetAction(parsed => Run(parsed.ReadMarketWithArrivals(), parsed.CheckModelOut(), parsed.GetValue(SharedOptions.Seed)));
        return command;
    }

    private static void Run(Market market, string modelPath, long seed)
    {
        var plan = StaticPlan.Solve(market);
        var search = new CurveSearch(plan);
        var curves = ProgressBar.Run("Searching for price curves", progress => search.Run(seed, progress));
        var training = $"Price curves, from {search.Effort.Generations} generations of {CurveSearch.Candidates} candidates with seed {seed}.";
        var id = ModelFile.Write(modelPath, new ModelInfo(market, plan.Rates, Algorithm.Unlimited, DriftBound: 0, Rounding: 0, training), curves);
        Console.WriteLine($"Wrote {modelPath}: model {id} of the market {Identifier.Quote(market.Name)}, with {market.Classes.Length} classes and {market.Activities.Length} activities.");
    }
}
