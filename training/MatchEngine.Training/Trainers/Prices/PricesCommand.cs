using System.CommandLine;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Simulation.Planning;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Evaluation.Delivery;
using MatchEngine.Training.Roads;
using MatchEngine.Training.Trainers.Map;

namespace MatchEngine.Training.Trainers.Prices;

internal static class PricesCommand
{
    public static readonly Option<string> From = new("--from")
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

    /// <summary>Those that say how to train. <c>retrain</c> takes them too.</summary>
    public static IEnumerable<Option> TrainingOptions => [SharedOptions.Seed, From, Generations];

    public static Command Create()
    {
        var command = new Command(
            "prices",
            "Train the prices of a market, and write the model. A map market needs --trips."
        )
        {
            SharedOptions.MarketPath,
            SharedOptions.ModelOut,
            SharedOptions.Trips,
            SharedOptions.Shifts,
        };
        command.SetAction(Run);
        return command.With(TrainingOptions).WithTableOptions();
    }

    public static void TrainCurves(ParseResult parsed, ClassMarket market, string modelPath)
    {
        var training = new CurveTraining(StaticPlan.Solve(market), parsed.GetValue(SharedOptions.Seed))
        {
            MostGenerations = ReadGenerations(parsed),
            Earlier = parsed.GetValue(From) is { } path ? ReadEarlierCurves(path, market) : null,
        };
        training.Run(modelPath);
    }

    public static MapTraining ReadMapTraining(
        ParseResult parsed,
        MapMarket market,
        RoadNetwork? roads,
        Shift[]? shifts = null
    ) =>
        new(market, roads, parsed.GetValue(SharedOptions.Seed))
        {
            Shifts = shifts,
            MostSteps = ReadGenerations(parsed),
            Earlier = ReadEarlierHeads(parsed, market),
        };

    private static void Run(ParseResult parsed)
    {
        var modelPath = parsed.CheckModelOut();
        var anyMarket = parsed.ReadMarket();
        if (parsed.GetValue(SharedOptions.Shifts) is not null && !anyMarket.IsDelivery)
        {
            throw new BadInputException("--shifts is for a map market whose service is delivery.");
        }

        switch (anyMarket)
        {
            case MapMarket market:
                var roads = ReplayRoads.Read(market);
                var trips = ReplayRoads.TripsToTrainOn(roads, parsed.ReadTrips(market), market.RoadsPath);
                var shifts = parsed.GetValue(SharedOptions.Shifts) is { } path
                    ? RecordedShifts.Read(path, parsed.GetDeliveryReadOptions(), trips)
                    : null;
                var (heads, training) = ReadMapTraining(parsed, market, roads, shifts).TrainAndJudge(trips);
                var id = ModelFile.Write(modelPath, market, heads, training);
                Console.WriteLine($"Wrote {modelPath}: the model {id}.");
                break;
            case ClassMarket market:
                if (parsed.GetValue(SharedOptions.Trips) is not null)
                {
                    throw new BadInputException(
                        "--trips is for a map market. A class market is trained on its own rates."
                    );
                }

                parsed.CheckArrivals(market);
                TrainCurves(parsed, market, modelPath);
                break;
        }
    }

    private static int ReadGenerations(ParseResult parsed) =>
        SharedOptions.CheckGenerations(parsed.GetValue(Generations) ?? int.MaxValue);

    /// <returns>Null if there is no <c>--from</c>.</returns>
    public static PriceHeads? ReadEarlierHeads(ParseResult parsed, MapMarket market)
    {
        if (parsed.GetValue(From) is not { } path)
        {
            return null;
        }

        var problem = $"{path}: --from needs a model that prices made for a map market.";
        using var model = ModelFile.ReadMapModel(path, problem);
        if (model.WhyUnfitFor(market.Settings) is { } unfit)
        {
            throw new BadInputException($"{path}: {unfit}");
        }

        return model.Heads ?? throw new BadInputException(problem);
    }

    private static EarlierCurves ReadEarlierCurves(string path, ClassMarket market)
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
