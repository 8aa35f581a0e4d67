using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;

namespace MatchEngine.Simulation.Planning;

/// <summary>Says in plain words where a market departs from what the paper's theory assumes.</summary>
public static class PaperAssumptions
{
    /// <summary>Null if the plan matches every job.</summary>
    public static string? Imbalance(StaticPlan plan)
    {
        var classes = DescribeClasses(plan.Market, jobClass => plan.Slack[jobClass] > 0);
        if (classes is null)
        {
            return null;
        }

        var percent = plan.Slack.Sum() / plan.Market.TotalArrivalRate() * 100;
        return $"It is not balanced: the plan leaves {percent:0.##}% of the jobs unmatched, in {classes}.";
    }

    /// <summary>
    /// Empty if the market meets the assumptions. A holding cost of zero is not listed, as the paper's own markets
    /// have those.
    /// </summary>
    public static IEnumerable<string> Departures(StaticPlan plan)
    {
        var market = plan.Market;
        if (Imbalance(plan) is { } imbalance)
        {
            yield return imbalance;
        }

        var tolerance = 1e-6 * market.TypicalValue();
        var ties = plan.MatchLosses.Where((loss, activity) => !plan.IsBasic(activity) && loss <= tolerance).Count();
        if (ties > 0)
        {
            yield return "Its best plan may not be unique: "
                + $"{ties} of the unused activities would do as well as those in use.";
        }

        if (DescribeClasses(market, jobClass => market.Classes[jobClass].ArrivalRate == 0) is { } idle)
        {
            yield return $"There are no arrivals in {idle}.";
        }

        if (DescribeClasses(market, jobClass => market.ActivitiesOf(jobClass).IsEmpty) is { } isolated)
        {
            yield return $"There is no activity for {isolated}.";
        }

        var worthless = market.Activities.Count(activity => activity.Value <= 0);
        if (worthless > 0)
        {
            yield return $"The value of {worthless} of its activities is not above zero.";
        }
    }

    /// <summary>Null if no class meets the condition.</summary>
    private static string? DescribeClasses(ClassMarket market, Func<int, bool> condition)
    {
        var classes = market.Classes.Where((_, index) => condition(index)).ToList();
        if (classes.Count == 0)
        {
            return null;
        }

        var first = Identifier.Quote(classes[0].Id);
        return classes.Count == 1 ? $"the class {first}" : $"{classes.Count} classes, such as {first}";
    }
}
