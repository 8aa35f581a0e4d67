using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Synthetic;
using MatchEngine.Training.Trainers.Prices;

namespace MatchEngine.Benchmarks;

/// <summary>
/// Class models beside greedy, with each side's arrival rates scaled. They are Manhattan's, and those of generated
/// towns.
/// </summary>
internal static class ChangedRates
{
    private const int Towns = 5;
    private const double ArrivalsInCase = 400_000;

    private static readonly double[] Scales = [0.03, 0.1, 0.3, 0.6, 1, 1.4, 2];

    /// <returns>The worst gain over greedy, in percent of the value of greedy's matches.</returns>
    public static Task<double> WorstGainAsync()
    {
        var manhattan = (Traffic.Model.Info, Traffic.Model.CreateGradient());
        var models = Enumerable.Range(101, Towns).Select(Train).Prepend(manhattan);
        return Task.FromResult(models.Min(model => Judge(model.Item1, model.Item2)));
    }

    private static double Judge(ModelInfo info, IGradient gradient)
    {
        var cases = (
            from left in Scales
            from right in Scales
            select (Left: left, Right: right, Outcome: Compare(info, gradient, left, right))
        ).ToList();
        var own = cases.Single(one => one is { Left: 1, Right: 1 }).Outcome;
        var worst = cases.MinBy(one => one.Outcome.OfMatchValue);
        var worstNet = cases.MinBy(one => one.Outcome.OfNetValue);
        Rounds.Note(
            $"{info.Market.Name}, with {info.Market.Classes.Length} classes: {own.OfNetValue:F2}% at its own rates. "
                + $"The worst is {worst.Outcome.OfMatchValue:F2}% of the matches' value, "
                + $"at {worst.Left} and {worst.Right}, "
                + $"and {worstNet.Outcome.OfNetValue:F2} ± {worstNet.Outcome.HalfWidth:F2}% of net value, "
                + $"at {worstNet.Left} and {worstNet.Right}. "
                + $"A class gets at worst {cases.Min(one => one.Outcome.LeastShare):F2} of what greedy serves."
        );
        return worst.Outcome.OfMatchValue;
    }

    /// <summary>
    /// Far from balance, costs can cancel the matches' value, and a share of net value is then all noise.
    /// </summary>
    private static Outcome Compare(ModelInfo info, IGradient gradient, double left, double right)
    {
        var market = info.Market.WithRatesTimes(left, right);
        var horizon = 100 * market.Memory();
        var replications = (int)Math.Clamp(ArrivalsInCase / (horizon * market.TotalArrivalRate()), 2, 1000);
        var namedPolicy = new NamedPolicy("model", _ => info.CreatePolicy(gradient, needsShadowValues: false));
        var results = new SimulatedComparison(StaticPlan.Solve(market), horizon, replications, Seed: 1).Run([
            namedPolicy,
            Baseline.Greedy(market),
        ]);
        var gain = results[0].GainOver(results[1]);
        var netValue = Math.Abs(results[1].NetValue.Mean) / 100;
        var matchValue =
            results[1].Matches.Zip(market.Activities, (count, activity) => count * activity.Value).Sum() / 100;
        var ours = results[0].Matches.ToList();
        var greedy = results[1].Matches.ToList();
        var shares =
            from jobClass in market.Classes.Index()
            where
                jobClass.Item.ArrivalRate
                >= 0.01
                    * market.Classes.Where(other => other.Side == jobClass.Item.Side).Sum(other => other.ArrivalRate)
            let activities = market.ActivitiesOf(jobClass.Index).ToArray()
            where activities.Sum(activity => greedy[activity]) * replications >= 50
            select activities.Sum(activity => ours[activity]) / activities.Sum(activity => greedy[activity]);
        return new Outcome(
            gain.Mean / matchValue,
            gain.Mean / netValue,
            gain.HalfWidth!.Value / netValue,
            shares.Min()
        );
    }

    private static (ModelInfo, IGradient) Train(int seed)
    {
        var plan = StaticPlan.Solve(Town(seed));
        var (curves, origin) = new CurveTraining(plan, seed) { MostGenerations = 100 }.Train(_ => { });
        return (new ModelInfo(plan.Market, plan.Rates, Algorithm.Unlimited, 0, 0, origin) { IsGuarded = true }, curves);
    }

    /// <summary>From 2 to 24 zones on a plane, with 3 to 300 riders a minute.</summary>
    private static ClassMarket Town(int seed)
    {
        var random = new Random(seed);
        var count = random.Next(2, 25);
        var zones = Enumerable
            .Range(0, count)
            .Select(_ => (X: Between(0, Math.Sqrt(count)), Y: Between(0, Math.Sqrt(count)), Fare: Between(7, 25)))
            .ToList();
        var riders = 3 * Math.Pow(100, random.NextDouble());
        JobClass[] classes =
        [
            .. OfSide(Side.Left, riders, holdingCost: 0.3, patience: Between(2, 8), lossCost: 3),
            .. OfSide(Side.Right, riders * Between(0.7, 1.3), holdingCost: 0.1, patience: Between(8, 20), lossCost: 0),
        ];
        var activities =
            from rider in zones.Index()
            from driver in zones.Index()
            let km = 1.3 * double.Hypot(rider.Item.X - driver.Item.X, rider.Item.Y - driver.Item.Y)
            where km < 2.5
            select new Activity(rider.Index, count + driver.Index, rider.Item.Fare - (2.4 * Math.Max(km, 0.4)));
        return new ClassMarket($"town-{seed}", timeUnitSeconds: 60, discountRate: 1e-5, scale: 1, classes, activities);

        double Between(double least, double most) => least + (random.NextDouble() * (most - least));

        List<JobClass> OfSide(Side side, double rate, double holdingCost, double patience, double lossCost)
        {
            var weights = zones.ConvertAll(_ => Math.Exp(Between(0, 3)));
            return
            [
                .. weights.Select(
                    (weight, zone) =>
                        new JobClass(
                            $"{side}-{zone}",
                            side,
                            rate * weight / weights.Sum(),
                            holdingCost,
                            1 / patience,
                            lossCost
                        )
                ),
            ];
        }
    }

    private sealed record Outcome(double OfMatchValue, double OfNetValue, double HalfWidth, double LeastShare);
}
