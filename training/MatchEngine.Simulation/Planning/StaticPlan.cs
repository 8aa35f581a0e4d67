using System.Collections.Immutable;
using MatchEngine.Core.Markets;

namespace MatchEngine.Simulation.Planning;

/// <summary>
/// The best steady flow of matches if nothing were random: maximise <c>v·x − Σ s·c/(γ + r)</c> with
/// <c>Rx + s = λ</c>. No policy can beat it. The paper has no slack s; with it, every market has a plan. Immutable.
/// </summary>
public sealed class StaticPlan
{
    internal StaticPlan(ClassMarket market, double[] rates, double[] slack, double[] duals)
    {
        Market = market;
        Rates = [.. rates];
        Slack = [.. slack];
        Duals = [.. duals];
        var matchValue = market.Activities.Zip(rates, (activity, rate) => activity.Value * rate).Sum();
        var slackCost = market.Classes.Zip(slack, (jobClass, flow) => flow * UnmatchedCost(market, jobClass)).Sum();
        Value = matchValue - slackCost;
        MatchLosses = [.. market.Activities.Select(MatchLoss)];
        WaitLosses = [.. market.Classes.Select(WaitLoss)];

        double MatchLoss(Activity activity, int index)
        {
            var loss = duals[activity.Left] + duals[activity.Right] - activity.Value;
            return rates[index] > 0 ? 0 : Math.Max(0, loss);
        }

        double WaitLoss(JobClass jobClass, int index)
        {
            var loss = jobClass.WaitingCost + ((jobClass.AbandonmentRate + market.DiscountRate) * duals[index]);
            return slack[index] > 0 ? 0 : Math.Max(0, loss);
        }
    }

    public ClassMarket Market { get; }

    /// <summary>Net value per time unit.</summary>
    public double Value { get; }

    /// <summary>Matches per time unit on each activity: the paper's n·x*.</summary>
    public ImmutableArray<double> Rates { get; }

    /// <summary>Jobs per time unit of each class that go unmatched.</summary>
    public ImmutableArray<double> Slack { get; }

    /// <summary>What one more job of each class is worth to the plan: y.</summary>
    public ImmutableArray<double> Duals { get; }

    /// <summary>
    /// What one match on each activity loses against the plan: δ = y_left + y_right − v. For a policy that starts
    /// empty, these and <see cref="WaitLosses"/> add up on average to its whole loss. Their sum is less noisy than its
    /// net value.
    /// </summary>
    public ImmutableArray<double> MatchLosses { get; }

    /// <summary>What one waiting job of each class loses against the plan per time unit: c + (γ + r)·y.</summary>
    public ImmutableArray<double> WaitLosses { get; }

    public static StaticPlan Solve(ClassMarket market)
    {
        var (rates, slack) = FlowProgram.Solve(market);
        var duals = DualProgram.Solve(market, rates, slack);
        return new StaticPlan(market, rates, slack, duals);
    }

    /// <summary>The discounted cost of a job that is never matched.</summary>
    public static double UnmatchedCost(ClassMarket market, JobClass jobClass) =>
        jobClass.WaitingCost / (jobClass.AbandonmentRate + market.DiscountRate);

    public bool IsBasic(int activity) => Rates[activity] > 0;
}
