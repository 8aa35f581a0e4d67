using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.Training.Evaluation;

internal static class EvaluateCommand
{
    private static readonly string[] OnlyForMaps = ["--trips", "--fleet"];
    private static readonly string[] OnlyForClasses =
    [
        "--horizon",
        "--events",
        "--event-name",
        "--from",
        "--to",
        "--algorithm",
        "--matches-out",
    ];

    public static Command Create()
    {
        var command = new Command("evaluate", "Compare policies on the same arrivals, simulated or recorded.")
        {
            SharedOptions.MarketPath,
            EvaluateOptions.Policies,
            SharedOptions.Trips,
            EvaluateOptions.Fleets,
            EvaluateOptions.Replications,
            EvaluateOptions.Horizon,
            SharedOptions.Seed,
            EvaluateOptions.Events,
            WindowOptions.From,
            WindowOptions.To,
            EvaluateOptions.AlgorithmNumber,
            SharedOptions.Json,
            EvaluateOptions.Report,
            EvaluateOptions.MatchesOut,
            EvaluateOptions.Incumbent,
        };
        command.SetAction(Run);
        return command.WithEventLogOptions();
    }

    private static void Run(ParseResult parsed)
    {
        var path = parsed.GetRequiredValue(SharedOptions.MarketPath);
        switch (parsed.ReadMarket())
        {
            case ClassMarket market:
                Refuse(parsed, OnlyForMaps, $"is for a map market, and {path} is a market of classes.");
                ClassEvaluation.Run(parsed, market);
                break;
            case MapMarket market:
                Refuse(parsed, OnlyForClasses, $"is for a market of classes, and {path} is a map market.");
                FleetEvaluation.Run(parsed, market);
                break;
        }
    }

    private static void Refuse(ParseResult parsed, string[] options, string reason)
    {
        if (options.FirstOrDefault(option => parsed.GetResult(option) is not null) is { } given)
        {
            throw new BadInputException($"{given} {reason}");
        }
    }
}
