using System.CommandLine;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Files;
using MatchEngine.Models;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Trainers.Prices;

namespace MatchEngine.Training.Trainers.Map;

internal static class GeneralCommand
{
    private const int UsualSteps = 900;

    /// <summary>A model file needs a market. The engine puts the user's in its place.</summary>
    private static readonly MapSettings Placeholder = new(
        MinutesPerKm: 4,
        WaitCostPerMinute: 0.3,
        LossCost: 3,
        PickupCostPerMinute: 0.1
    );

    private static readonly Option<int> Generations = new("--generations")
    {
        HelpName = "N",
        Description = "How many steps to search for.",
        DefaultValueFactory = _ => UsualSteps,
    };

    private static readonly Option<bool> Delivery = new("--delivery")
    {
        Description = "Train the one for delivery markets, on generated delivery services.",
    };

    public static Command Create()
    {
        var command = new Command("general", "Train the general model of map markets anew, on generated cities alone.")
        {
            SharedOptions.ModelOut,
            SharedOptions.Seed,
            Generations,
            Delivery,
            PricesCommand.From,
        };
        command.SetAction(Run);
        return command;
    }

    private static Episode DrawRides(long seed) => Episode.Of(TrainingScenarios.OfGeneratedCity(seed));

    private static Episode DrawDelivery(long seed) => Episode.Of(DeliveryScenarios.OfGeneratedService(seed));

    private static void Run(ParseResult parsed)
    {
        var path = parsed.GetRequiredValue(SharedOptions.ModelOut);
        var seed = parsed.GetValue(SharedOptions.Seed);
        var steps = SharedOptions.CheckGenerations(parsed.GetValue(Generations));
        UserFile.CheckWritable(path);

        var isDelivery = parsed.GetValue(Delivery);
        var market = new MapMarket("general", isDelivery ? Placeholder.ForDelivery() : Placeholder);
        var earlier = PricesCommand.ReadEarlierHeads(parsed, market);
        var layout = HeadLayout.Of(market.Settings.Service);
        var search = new HeadSearch(layout, isDelivery ? DrawDelivery : DrawRides, seed)
        {
            // The first guess for delivery is near a good model already.
            LearningRate =
                earlier is null && !isDelivery ? HeadSearch.UsualLearningRate : HeadSearch.RefiningLearningRate,
        };
        var heads = ProgressBar.Run("Training", progress =>
            search.Run(earlier?.FilledFrom(layout.FirstGuess) ?? layout.FirstGuess, steps, progress)
        );
        var training =
            $"The general model, trained on {steps * HeadSearch.PairsInStep:N0} generated "
            + $"{(isDelivery ? "delivery services" : "cities")} from the seed {seed}"
            + (earlier is null ? "." : ", starting from an earlier model.");
        Console.WriteLine($"Wrote {path}: the model {ModelFile.Write(path, market, heads, training)}.");
    }
}
