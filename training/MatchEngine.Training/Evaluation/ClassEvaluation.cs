using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Files;
using MatchEngine.Models;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Replay;
using MatchEngine.Simulation.Synthetic;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Evaluation.Reports;

namespace MatchEngine.Training.Evaluation;

/// <summary><c>evaluate</c> for a market of classes: a simulation, or the replay of an event log.</summary>
internal static class ClassEvaluation
{
    public const int UsualReplications = 30;

    private const double MostArrivalsInRun = 2e9;
    private const double PeriodTuningArrivals = 2e6;

    public static void Run(ParseResult parsed, ClassMarket market)
    {
        var policies = parsed.ReadPolicies();
        CheckOutputs(parsed, policies);
        parsed.CheckArrivals(market);
        var plan = StaticPlan.Solve(market);
        using var names = new PolicyNames(plan, ReadAlgorithm(parsed));
        var factories = policies.ConvertAll(names.Parse);
        Comparison comparison = parsed.GetValue(EvaluateOptions.Events) is { } eventsPath
            ? ReadReplay(parsed, plan, eventsPath)
            : ReadSimulation(parsed, plan);

        // A period is chosen on other random draws than it is judged on, or a lucky choice would flatter it.
        Comparison tuning = comparison is ReplayComparison replay
            ? replay.ForTuning()
            : SimulatedComparison.ForTuning(plan, PeriodTuningArrivals, comparison.Seed);
        var tuned = factories.ConvertAll(create => create(tuning));
        var title = comparison is ReplayComparison ? "Replaying" : "Simulating";
        var results = ProgressBar.Run(title, progress => comparison.Run(tuned, progress));

        var caveats = Caveats.OfClasses(comparison, names.Models.Values);
        Print(comparison, results, caveats, parsed.GetValue(SharedOptions.Json));
        if (parsed.GetValue(EvaluateOptions.MatchesOut) is { } matchesPath)
        {
            MatchesCsv.Write(matchesPath, results);
        }

        if (parsed.GetValue(EvaluateOptions.Report) is { } reportPath)
        {
            new ClassReport(comparison, results, names.Models, caveats).Save(reportPath);
        }

        if (parsed.GetValue(EvaluateOptions.Incumbent) is { } incumbent)
        {
            var inUse = results[policies.IndexOf(incumbent)];
            NotWorseThan.FailIfWorse(results[0].Policy.Name, inUse.Policy.Name, results[0].GainOver(inUse));
        }
    }

    private static Algorithm? ReadAlgorithm(ParseResult parsed)
    {
        var number = parsed.GetValue(EvaluateOptions.AlgorithmNumber);
        if (number is not (null or 1 or 2))
        {
            throw new BadInputException($"--algorithm is {number}, and must be 1 or 2.");
        }

        return (Algorithm?)number;
    }

    private static void CheckOutputs(ParseResult parsed, List<string> policies)
    {
        var eventsPath = parsed.GetValue(EvaluateOptions.Events);
        var matchesPath = parsed.GetValue(EvaluateOptions.MatchesOut);
        var wantsSimulatedMatches = eventsPath is null && matchesPath is not null;
        var wantsReplayHorizon = eventsPath is not null && parsed.GetValue(EvaluateOptions.Horizon) is not null;
        if (wantsSimulatedMatches || wantsReplayHorizon)
        {
            throw new BadInputException(
                "--matches-out needs --events, since simulated jobs have no ids. "
                    + "--horizon does not go with it, since a replay lasts as long as its log."
            );
        }

        string?[] inputs = [eventsPath, parsed.GetValue(SharedOptions.MarketPath), .. policies];
        if (parsed.GetValue(EvaluateOptions.Report) is { } reportPath)
        {
            UserFile.CheckWritable(reportPath, [matchesPath, .. inputs]);
        }

        if (matchesPath is not null)
        {
            UserFile.CheckWritable(matchesPath, inputs);
        }
    }

    private static SimulatedComparison ReadSimulation(ParseResult parsed, StaticPlan plan)
    {
        var market = plan.Market;
        if ((parsed.GetValue(WindowOptions.From) ?? parsed.GetValue(WindowOptions.To)) is not null)
        {
            throw new BadInputException("--from and --to take a part of a log, and so need --events.");
        }

        if (market.Classes.Any(jobClass => HasLimitThatMatters(jobClass, market)))
        {
            Console.Error.WriteLine(
                "warning: a simulation counts jobs and does not follow them, "
                    + "so it leaves out times to live and longest waits. A replay, with --events, has them."
            );
        }

        var horizon = parsed.GetValue(EvaluateOptions.Horizon) ?? SimulatedComparison.UsualHorizon(market);
        var isInRange = horizon > 0 && horizon * market.TotalArrivalRate() <= MostArrivalsInRun;
        if (!isInRange)
        {
            throw new BadInputException(
                $"--horizon is {horizon}. It must be above zero, and bring {MostArrivalsInRun:N0} arrivals at most."
            );
        }

        var replications = parsed.ReadReplications(UsualReplications);
        return new SimulatedComparison(plan, horizon, replications, parsed.GetValue(SharedOptions.Seed));
    }

    /// <summary>Under 5% of jobs have the patience to reach a time to live of three times their mean.</summary>
    private static bool HasLimitThatMatters(JobClass jobClass, ClassMarket market) =>
        jobClass.LongestWaitSeconds is not null
        || jobClass.TimeToLiveSeconds / market.TimeUnitSeconds * jobClass.AbandonmentRate < 3;

    private static ReplayComparison ReadReplay(ParseResult parsed, StaticPlan plan, string path)
    {
        var log = new ReplayLog(plan.Market, parsed.ReadEvents(path));
        if (log.Arrivals == 0)
        {
            var cause =
                log.UnknownClassIds.Count > 0
                    ? $"the market has none of its classes, such as {Identifier.Quote(log.UnknownClassIds[0])}"
                    : "it has no arrivals";
            throw new BadInputException($"{path}: there is nothing to replay, as {cause}.");
        }

        // With no patience to draw, every replay would be the same.
        var usualReplications = log.DrawnPatiences > 0 ? UsualReplications : 1;
        var replications = parsed.ReadReplications(usualReplications);
        return new ReplayComparison(plan, log, replications, parsed.GetValue(SharedOptions.Seed))
        {
            KeepsMatches = parsed.GetValue(EvaluateOptions.MatchesOut) is not null,
        };
    }

    private static void Print(Comparison comparison, PolicyResult[] results, List<string> caveats, bool asJson)
    {
        if (asJson)
        {
            SharedOptions.PrintJson(ResultJson.From(comparison, results, caveats));
            return;
        }

        // The main table comes last, so that it is still on the screen when the command ends.
        var details = comparison is ReplayComparison replay
            ? ResultTables.Service(replay, results, ResultTables.MostRowsAtTerminal)
            : ResultTables.ActivityUse(comparison.Plan, results);
        details.Print();
        ResultTables.PrintPolicies(comparison, results);
        caveats.ForEach(Console.WriteLine);
    }
}
