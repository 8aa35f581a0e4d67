using System.CommandLine;
using MatchEngine.Core;
using MatchEngine.Models;
using MatchEngine.Simulation;
using MatchEngine.Terminal;

namespace MatchEngine.Training.Evaluation;

internal static class EvaluateCommand
{
    private const int MostReplications = 100_000;
    private const double MostArrivalsInRun = 2e9;
    private const double PeriodTrialArrivals = 4e6;

    private static readonly Option<string[]> Policies = new("--policy")
    {
        HelpName = "NAME_OR_MODEL",
        Description = $"A model file, or one of {PolicyNames.Known}. It may repeat. A period that is left out is searched for.",
        Required = true,
        AllowMultipleArgumentsPerToken = true,
    };

    private static readonly Option<int> Replications = new("--replications") { HelpName = "N", Description = "How many runs to average.", DefaultValueFactory = _ => 30 };
    private static readonly Option<double?> Horizon = new("--horizon") { HelpName = "T", Description = "The length of a run, in the market's time unit. [default: from the market; 1000 for the paper's]" };
    private static readonly Option<int?> AlgorithmNumber = new("--algorithm") { HelpName = "1|2", Description = "The paper's algorithm to run a network by. [default: the model's own]" };

    public static Command Create()
    {
        var command = new Command("evaluate", "Simulate policies on the same arrivals, and compare them.")
        {
            SharedOptions.MarketPath, Policies, Replications, Horizon, SharedOptions.Seed, AlgorithmNumber, SharedOptions.Json,
        };
        command.SetAction(Run);
        return command;
    }

    public static int CheckReplications(int replications) => replications is >= 1 and <= MostReplications
        ? replications
        : throw new BadInputException($"--replications is {replications}, and must be from 1 to {MostReplications:N0}.");

    private static void Run(ParseResult parsed)
    {
        var experiment = ReadExperiment(parsed);
        using var names = new PolicyNames(experiment.Plan, parsed.GetValue(AlgorithmNumber) is null or 1 or 2
            ? (Algorithm?)parsed.GetValue(AlgorithmNumber)
            : throw new BadInputException($"--algorithm is {parsed.GetValue(AlgorithmNumber)}, and must be 1 or 2."));
        var makers = parsed.GetRequiredValue(Policies).Select(names.Parse).ToList();

        // A period is chosen on other arrivals than it is judged on, or its luck would count for it.
        var trial = Experiment.Trial(experiment.Plan, PeriodTrialArrivals, experiment.Seed);
        var contenders = makers.ConvertAll(make => make(contender => trial.Run(contender).Cost.Mean));
        var results = ProgressBar.Run("Simulating", progress => experiment.Run(contenders, progress));
        if (parsed.GetValue(SharedOptions.Json))
        {
            SharedOptions.PrintJson(new { experiment.Replications, experiment.Horizon, experiment.Seed, policies = results.Select(ToJson) });
        }
        else
        {
            ResultTables.PrintCosts(experiment, results);
            ResultTables.PrintActivityUse(experiment.Plan, results);
        }
    }

    private static Experiment ReadExperiment(ParseResult parsed)
    {
        var market = parsed.ReadMarketWithArrivals();
        var (replications, horizon) = (CheckReplications(parsed.GetValue(Replications)), parsed.GetValue(Horizon) ?? Experiment.UsualHorizon(market));
        return horizon > 0 && horizon * market.TotalArrivalRate() <= MostArrivalsInRun
            ? new Experiment(StaticPlan.Solve(market), horizon, replications, parsed.GetValue(SharedOptions.Seed))
            : throw new BadInputException($"--horizon is {horizon}. It must be above zero, and bring {MostArrivalsInRun:N0} arrivals at most.");
    }

    private static object ToJson(PolicyResult result) => new
    {
        result.Contender.Name,
        period = result.Contender.ReviewPeriod,
        cost = result.Cost.Mean,
        result.Cost.HalfWidth,
        result.NetValue,
        result.ServedShare,
        result.MeanWait,
        result.Matches,
    };
}
