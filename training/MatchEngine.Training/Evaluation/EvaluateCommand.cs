using System.CommandLine;
using MatchEngine.Core.Markets;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Evaluation.Delivery;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.Training.Evaluation;

internal static class EvaluateCommand
{
    private static readonly Option[] OnlyForDelivery = [SharedOptions.Shifts, EvaluateOptions.Deadline];
    private static readonly Option[] OnlyForMaps =
    [
        SharedOptions.Trips,
        EvaluateOptions.Fleets,
        EvaluateOptions.World,
        EvaluateOptions.Announce,
        EvaluateOptions.Heed,
        .. OnlyForDelivery,
    ];
    private static readonly Option[] OnlyForClasses =
    [
        EvaluateOptions.Horizon,
        EvaluateOptions.Events,
        WindowOptions.From,
        WindowOptions.To,
        EvaluateOptions.AlgorithmNumber,
        EvaluateOptions.MatchesOut,
        TableOptions.EventWords,
    ];

    public static Command Create()
    {
        var command = new Command("evaluate", "Compare policies on the same arrivals, simulated or recorded.")
        {
            SharedOptions.MarketPath,
            EvaluateOptions.Policies,
            EvaluateOptions.Replications,
            SharedOptions.Seed,
            SharedOptions.Json,
            EvaluateOptions.Report,
            EvaluateOptions.Incumbent,
        };
        command.SetAction(Run);
        return command.With(OnlyForMaps).With(OnlyForClasses).WithTableOptions();
    }

    private static void Run(ParseResult parsed)
    {
        var path = parsed.GetRequiredValue(SharedOptions.MarketPath);
        switch (parsed.ReadMarket())
        {
            case ClassMarket market:
                parsed.Refuse(OnlyForMaps, $"is for a map market, and {path} is a market of classes.");
                ClassEvaluation.Run(parsed, market);
                break;
            case MapMarket market:
                parsed.Refuse(OnlyForClasses, $"is for a market of classes, and {path} is a map market.");
                RunOnMap(parsed, market, path);
                break;
        }
    }

    private static void RunOnMap(ParseResult parsed, MapMarket market, string path)
    {
        if (market.Settings.IsDelivery)
        {
            parsed.Refuse([EvaluateOptions.Announce], $"is for rides, and {path} is a delivery market.");
            DeliveryEvaluation.Run(parsed, market);
        }
        else
        {
            parsed.Refuse(OnlyForDelivery, $"is for a market with \"service\": \"delivery\", and {path} is for rides.");
            FleetEvaluation.Run(parsed, market);
        }
    }
}
