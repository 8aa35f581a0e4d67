using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Simulation.Synthetic;

/// <summary>Simulated runs from empty queues.</summary>
/// <param name="Horizon">The length of a run, in the market's time unit.</param>
public sealed record SimulatedComparison(StaticPlan Plan, double Horizon, int Replications, long Seed)
    : Comparison(Plan, Replications, Seed)
{
    private const double MostArrivalsInUsualRun = 50e6;
    private const int FewestTuningReplications = 4;
    private const int MostTuningReplications = 1000;

    /// <summary>
    /// Whether discounting leaves no weight to the time after a run. Only then is <see cref="LowestCost"/> a true
    /// bound.
    /// </summary>
    public bool IsLongRun => Plan.Market.DiscountRate * Horizon >= 9.999;

    /// <summary>The share of all discounted time that lies within a run.</summary>
    private double CoveredShare => 1 - Math.Exp(-Plan.Market.DiscountRate * Horizon);

    /// <summary>
    /// A run lasts until discounting leaves nothing, as in the paper. It is cut short if that would be far longer than
    /// the market's memory, or would bring too many arrivals.
    /// </summary>
    public static double UsualHorizon(ClassMarket market)
    {
        var horizon = Math.Min(10 / market.DiscountRate, 500 * market.Memory());
        return Math.Min(horizon, MostArrivalsInUsualRun / market.TotalArrivalRate());
    }

    /// <summary>A quick comparison for choosing between policies.</summary>
    /// <param name="arrivals">About how many to simulate, over all runs.</param>
    /// <param name="round">Each round has arrivals of its own, which no evaluation has.</param>
    public static SimulatedComparison ForTuning(StaticPlan plan, double arrivals, long seed, int round = 0)
    {
        var market = plan.Market;
        var arrivalRate = market.TotalArrivalRate();
        var totalTime = arrivals / arrivalRate;

        // Aim for 16 runs, or for fewer if that lets each last four times the market's memory.
        var wantedHorizon = Math.Max(totalTime / 16, Math.Min(4 * market.Memory(), totalTime));
        var horizon = Math.Min(UsualHorizon(market), wantedHorizon);
        var evenReplications = 2 * (int)Math.Round(arrivals / (arrivalRate * horizon) / 2);
        var replications = Math.Clamp(evenReplications, FewestTuningReplications, MostTuningReplications);
        return new SimulatedComparison(plan, horizon, replications, seed) { Stream = 1 + round };
    }

    /// <summary>
    /// The <see cref="LowerBound"/>, scaled to the share of all time that a run covers. A short run can beat it,
    /// because it ends before its queues have grown.
    /// </summary>
    public double LowestCost() => LowerBound.Of(Plan) * CoveredShare;

    private protected override void RunOnce(int replication, PolicyResult result)
    {
        var market = Plan.Market;
        var arrivals = new FastRandom(Seed, Stream, replication, 0);
        var patience = new FastRandom(Seed, Stream, replication, 1);

        // The plan charges a job for all the waiting that lies ahead of it. If that waiting outlasts a run, then
        // measuring against the plan adds more noise than it removes.
        var againstPlan = market.Classes.All(jobClass =>
            (jobClass.AbandonmentRate + market.DiscountRate) * Horizon >= 1
        );
        var simulation = new EventSimulation(Plan, result.Policy, patience, againstPlan);
        var planValue = Plan.Value * CoveredShare / market.DiscountRate;
        result.Runs[replication] = simulation.Run(Horizon, arrivals, planValue);
    }
}
