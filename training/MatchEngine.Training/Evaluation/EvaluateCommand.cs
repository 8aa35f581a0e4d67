using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.Training.Evaluation;

internal static class EvaluateCommand
{
    private const int MostReplications = 100_000;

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

    public static int CheckReplications(int replications)
    {
        if (replications is < 1 or > MostReplications)
        {
            throw new BadInputException(
                $"--replications is {replications}, and must be from 1 to {MostReplications:N0}."
            );
        }

        return replications;
    }

    private static void Run(ParseResult parsed)
    {
        var path = parsed.GetRequiredValue(SharedOptions.MarketPath);
        var market = parsed.ReadMarket();
        if (market is not MapMarket onMap)
        {
            Refuse(parsed, OnlyForMaps, $"is for a map market, and {path} is a market of classes.");
            ClassEvaluation.Run(parsed);
        }
        else
        {
            Refuse(parsed, OnlyForClasses, $"is for a market of classes, and {path} is a map market.");
            FleetEvaluation.Run(parsed, onMap);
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
