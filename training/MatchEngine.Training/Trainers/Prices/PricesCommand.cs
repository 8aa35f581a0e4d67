using System.CommandLine;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Simulation.Planning;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Trainers.Map;

namespace MatchEngine.Training.Trainers.Prices;

internal static class PricesCommand
{
    private static readonly Option<string> From = new("--from")
    {
        HelpName = "MODEL",
        Description = "Start from this model, such as yesterday's. It may be the same file as --out.",
    };
    private static readonly Option<int?> Generations = new("--generations")
    {
        HelpName = "N",
        Description =
            "Search for no more than this many, for a quick and rougher model. [default: 150 to 600, by the market]",
    };

    public static Command Create()
    {
        var command = new Command(
            "prices",
            "Train the prices of a market, and write the model. A map market needs --trips."
        )
        {
            SharedOptions.MarketPath,
            SharedOptions.ModelOut,
            SharedOptions.Seed,
            SharedOptions.Trips,
            From,
            Generations,
        };
        command.SetAction(Run);
        return command.WithTableOptions();
    }

    private static void Run(ParseResult parsed)
    {
        var market = parsed.ReadMarket();
        var generations = SharedOptions.CheckGenerations(parsed.GetValue(Generations) ?? int.MaxValue);
        switch (market)
        {
            case MapMarket onMap:
                TrainOnTrips(parsed, onMap, generations);
                break;
            case ClassMarket ofClasses:
                TrainCurves(parsed, ofClasses, generations);
                break;
        }
    }

    private static void TrainOnTrips(ParseResult parsed, MapMarket market, int generations)
    {
        var modelPath = parsed.CheckModelOut();
        var run = new MapTraining(market, QuietDays.Skip(parsed.ReadTrips(market)), parsed.GetValue(SharedOptions.Seed))
        {
            Earlier = parsed.GetValue(From) is { } path ? ReadEarlierHeads(path) : null,
            MostSteps = generations,
        };
        run.Run(modelPath);
    }

    private static PriceHeads ReadEarlierHeads(string path)
    {
        using var model = ModelFile.Read(path);
        return (model as MapModel)?.Heads
            ?? throw new BadInputException($"{path}: --from needs a model that prices made for a map market.");
    }

    private static void TrainCurves(ParseResult parsed, ClassMarket market, int generations)
    {
        if (parsed.GetValue(SharedOptions.Trips) is not null)
        {
            throw new BadInputException("--trips is for a map market. A class market is trained on its own rates.");
        }

        parsed.CheckArrivals(market);
        var modelPath = parsed.CheckModelOut();
        var earlier = parsed.GetValue(From) is { } path ? ReadEarlier(path, market) : null;
        var run = new CurveTraining(StaticPlan.Solve(market), parsed.GetValue(SharedOptions.Seed))
        {
            Earlier = earlier,
            MostGenerations = generations,
        };
        run.Run(modelPath);
    }

    private static EarlierCurves ReadEarlier(string path, ClassMarket market)
    {
        using var model = ModelFile.ReadClassModel(path);
        if (model.CreateGradient() is not PriceCurves curves)
        {
            throw new BadInputException(
                $"{path}: --from needs a model that prices made, and this one does not hold price curves."
            );
        }

        if (!market.Classes.Any(jobClass => model.Market.TryFindClass(jobClass.Id, out _)))
        {
            throw new BadInputException(
                $"{path} is a model of the market {Identifier.Quote(model.Market.Name)}, "
                    + $"which has no class in common with {Identifier.Quote(market.Name)}."
            );
        }

        return new EarlierCurves(model.Market, curves);
    }
}
