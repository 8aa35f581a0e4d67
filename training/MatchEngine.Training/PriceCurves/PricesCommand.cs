using System.CommandLine;
using MatchEngine.Core;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Simulation;
using MatchEngine.Terminal;

namespace MatchEngine.Training.Prices;

internal static class PricesCommand
{
    private static readonly Argument<string> MarketPath = new("MARKET") { Description = "A market file." };
    private static readonly Option<string> Out = new("--out") { HelpName = "MODEL", Description = "The model file to write.", Required = true };
    private static readonly Option<long> Seed = new("--seed") { HelpName = "N", Description = "One seed gives one model.", DefaultValueFactory = _ => 1 };

    public static Command Create()
    {
        var command = new Command("prices", "Train a price curve for each class of a market, and write the model.") { MarketPath, Out, Seed };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(MarketPath), parsed.GetRequiredValue(Out), parsed.GetValue(Seed)));
        return command;
    }

    private static void Run(string marketPath, string modelPath, long seed)
    {
        var market = MarketFile.Read(marketPath);
        if (market.TotalArrivalRate() == 0)
        {
            throw new BadInputException($"{marketPath}: every arrivalRate is zero, so there is nothing to train on.");
        }

        UserFile.CheckWritable(modelPath, marketPath);
        var plan = StaticPlan.Solve(market);
        var search = new CurveSearch(plan);
        var curves = ProgressBar.Run("Searching for price curves", progress => search.Run(seed, progress));
        var training = $"Price curves, from {search.Effort.Generations} generations of {CurveSearch.Candidates} candidates with seed {seed}.";
        var id = ModelFile.Write(modelPath, new ModelInfo(market, plan.Rates, Algorithm.Unlimited, DriftBound: 0, Rounding: 0, training), curves);
        Console.WriteLine($"Wrote {modelPath}: model {id} of the market {Identifier.Quote(market.Name)}, with {market.Classes.Length} classes and {market.Activities.Length} activities.");
    }
}
