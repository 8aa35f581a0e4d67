using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Terminal;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>Chooses among the demos of rides, of delivery and of a class market.</summary>
internal static class DemoCommand
{
    private const int MaxCars = 100_000;
    private const int MaxCouriers = 2000;
    private const int MaxMinutes = 24 * 60;

    private static readonly Option<int> Seed = new("--seed")
    {
        HelpName = "N",
        Description = "Chooses the traffic.",
        DefaultValueFactory = _ => 1,
    };
    private static readonly Option<bool> Delivery = new("--delivery")
    {
        Description = "Dispatch the orders and couriers of a made-up meal service, in place of rides.",
    };
    private static readonly Option<bool> Watch = new("--watch")
    {
        Description = "Then go on in real time, with a dashboard, until Ctrl+C.",
    };
    private static readonly Option<int?> Cars = new("--fleet")
    {
        HelpName = "N",
        Description =
            "The number of cars, or of couriers at the peak. By default, the fleet is neither scarce nor ample.",
    };
    private static readonly Option<int?> Minutes = new("--minutes")
    {
        HelpName = "N",
        Description =
            $"For how long requests come. [default: {MapDemo.DefaultMinutes}, "
            + $"and {DeliveryDemo.DefaultMinutes} for delivery]",
    };
    private static readonly Option<string> ModelPath = new("--model")
    {
        HelpName = "FILE",
        Description =
            "A model in place of the general one. "
            + "That of a class market gets arrivals at its own rates, and is compared with greedy matching.",
    };
    private static readonly Option<string> TripsOut = new("--trips-out")
    {
        HelpName = "FILE",
        Description = "Write made-up trips of all New York as a trip file for matchengine-train, and match nothing.",
    };

    public static Command Create()
    {
        var command = new Command(
            "demo",
            "Dispatch a simulated fleet on made-up streets, and compare it with nearest-driver and batch matching."
        )
        {
            Delivery,
            Seed,
            Watch,
            Cars,
            Minutes,
            ModelPath,
            TripsOut,
        };
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command;
    }

    private static async Task RunAsync(ParseResult parsed)
    {
        var seed = parsed.GetValue(Seed);
        var cars = ReadCount(parsed, Cars, MaxCars);
        var minutes = ReadCount(parsed, Minutes, MaxMinutes);
        var length = TimeSpan.FromMinutes(minutes ?? MapDemo.DefaultMinutes);
        if (parsed.GetValue(TripsOut) is { } tripsPath)
        {
            parsed.Refuse(
                [Watch, Cars, ModelPath, Delivery],
                "has no meaning with --trips-out, which matches nothing. Leave it out."
            );
            var trips = CityDemand.Read().Draw(MapDemo.Start, length, seed);
            TripFile.Write(tripsPath, trips);
            Console.WriteLine($"Wrote {trips.Length:N0} made-up trips to {tripsPath}.");
            return;
        }

        var modelPath = parsed.GetValue(ModelPath);
        var example = parsed.GetValue(Delivery) ? ServedFile.Meals : ServedFile.City;
        var file = modelPath is null ? example : new ServedFile(modelPath, IsModel: true);
        using var model = file.IsModel
            ? ModelFile.Read(file.FilePath)
            : GeneralModel.For(MarketFile.ReadMapMarket(file.FilePath));
        var watch = parsed.GetValue(Watch);
        if (!model.Market.IsDelivery)
        {
            parsed.Refuse([Delivery], $"needs the model of a delivery market, and {modelPath} is not one.");
        }

        switch (model)
        {
            case MapModel onMap:
                if (onMap.Market.IsDelivery)
                {
                    var dinner = TimeSpan.FromMinutes(minutes ?? DeliveryDemo.DefaultMinutes);
                    var couriers = ReadCount(parsed, Cars, MaxCouriers);
                    await new DeliveryDemo(file, onMap, seed).RunAsync(dinner, couriers, watch);
                }
                else
                {
                    await new MapDemo(file, onMap, seed).RunAsync(length, cars, watch);
                }

                break;
            case { Market: ClassMarket market }:
                parsed.Refuse([Cars, Minutes], "has no meaning with the model of a class market. Leave it out.");
                await ClassDemo.RunAsync(file, market, seed, watch);
                break;
        }
    }

    private static int? ReadCount(ParseResult parsed, Option<int?> option, int max)
    {
        var count = parsed.GetValue(option);
        if (count < 1 || count > max)
        {
            throw new BadInputException($"{option.Name} is {count}, and must be from 1 to {max:N0}.");
        }

        return count;
    }
}
