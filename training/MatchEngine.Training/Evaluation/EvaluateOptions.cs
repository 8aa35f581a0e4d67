using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Training.Evaluation.Delivery;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.Training.Evaluation;

/// <summary>The options of <c>evaluate</c>, for both kinds of market.</summary>
internal static class EvaluateOptions
{
    public static readonly Option<string[]> Policies = new("--policy")
    {
        HelpName = "NAME_OR_MODEL",
        Description =
            $"A model file, or one of {PolicyNames.Known}. For rides, one of {FleetPolicyNames.Known}. "
            + $"For delivery, one of {DeliveryPolicy.Known}. "
            + "It may repeat. A rival's setting that is left out is searched for. "
            + "[default for rides: general batch batch-full, and for delivery: general insertion single]",
        AllowMultipleArgumentsPerToken = true,
    };

    public static readonly Option<int?> Replications = new("--replications")
    {
        HelpName = "N",
        Description =
            $"How many runs to average. [default: {ClassEvaluation.UsualReplications}, "
            + "fewer for a map market with many trips, and 1 for delivery]",
    };
    public static readonly Option<int[]> Fleets = new("--fleet")
    {
        HelpName = "N",
        Description =
            "For a map market: how many cars, or how many couriers at the peak of made-up shifts. "
            + "It may repeat. [default: a scarce, a usual and an ample fleet]",
    };
    public static readonly Option<double?> Deadline = new("--deadline")
    {
        HelpName = "MINUTES",
        Description =
            "For delivery: give each order a deadline, so long after it is placed. "
            + $"[default: none, and late means over {DeliveryScenario.UsualLateMinutes}]",
    };
    public static readonly Option<string> World = new("--world")
    {
        HelpName = "TRUE.roads",
        Description = "For a map market: the roads that the cars truly drive on. [default: the market's own]",
    };
    public static readonly Option<double?> Announce = new("--announce")
    {
        HelpName = "MINUTES",
        Description =
            "For rides: how long before it is free a busy car is announced. With 0, none is. "
            + $"[default: {Scenario.UsualAnnounceMinutes}]",
    };
    public static readonly Option<double?> Heed = new("--heed")
    {
        HelpName = "SHARE",
        Description =
            "For a map market: the share of idle drivers who heed advice, from 0 to 1. "
            + $"[default: {Scenario.UsualHeedShare}, and 1 for delivery]",
    };
    public static readonly Option<double?> Horizon = new("--horizon")
    {
        HelpName = "T",
        Description = "The length of a simulated run, in the market's time unit. [default: from the market]",
    };
    public static readonly Option<string> Events = new("--events")
    {
        HelpName = "FILE",
        Description = "Replay this event log in place of simulated arrivals.",
    };
    public static readonly Option<int?> AlgorithmNumber = new("--algorithm")
    {
        HelpName = "1|2",
        Description = "The paper's algorithm to run a network by. [default: the model's own]",
    };
    public static readonly Option<string> Report = new("--report")
    {
        HelpName = "FILE.html",
        Description = "Also write the results as one page.",
    };
    public static readonly Option<string> MatchesOut = new("--matches-out")
    {
        HelpName = "FILE",
        Description = "With --events, write the matches of the first replay as CSV.",
    };
    public static readonly Option<string> Incumbent = new("--not-worse-than")
    {
        HelpName = "NAME_OR_MODEL",
        Description = "Exit with 1 unless the first --policy earns at least as much as this, such as the model in use.",
    };

    /// <summary>In the order given, and then the incumbent if it is not among them.</summary>
    /// <param name="usual">Those to run if none is given.</param>
    public static List<string> ReadPolicies(this ParseResult parsed, params string[] usual)
    {
        List<string> policies = [.. parsed.GetValue(Policies) is { Length: > 0 } given ? given : usual];
        if (policies.Count == 0)
        {
            throw new BadInputException($"--policy is required: a model file, or one of {PolicyNames.Known}.");
        }

        if (parsed.GetValue(Incumbent) is { } incumbent && !policies.Contains(incumbent))
        {
            policies.Add(incumbent);
        }

        return policies;
    }

    public static double ReadAnnounceMinutes(this ParseResult parsed) =>
        parsed.GetValue(Announce) switch
        {
            null => Scenario.UsualAnnounceMinutes,
            double minutes and >= 0 and <= 60 => minutes,
            var wrong => throw new BadInputException($"--announce is {wrong}, and must be from 0 to 60 minutes."),
        };

    public static double? ReadDeadlineMinutes(this ParseResult parsed) =>
        parsed.GetValue(Deadline) switch
        {
            null => null,
            double minutes and >= 1 and <= 24 * 60 => minutes,
            var wrong => throw new BadInputException($"--deadline is {wrong}, and must be from 1 to 1,440 minutes."),
        };

    public static double ReadHeedShare(this ParseResult parsed, double usual) =>
        parsed.GetValue(Heed) switch
        {
            null => usual,
            double share and >= 0 and <= 1 => share,
            var wrong => throw new BadInputException(
                $"--heed is {wrong}, and must be a share from 0 to 1, such as 0.6."
            ),
        };

    public static int ReadReplications(this ParseResult parsed, int usual) =>
        CheckReplications(parsed.GetValue(Replications) ?? usual);

    public static int CheckReplications(int replications)
    {
        const int most = 100_000;
        if (replications is < 1 or > most)
        {
            throw new BadInputException($"--replications is {replications}, and must be from 1 to {most:N0}.");
        }

        return replications;
    }
}
