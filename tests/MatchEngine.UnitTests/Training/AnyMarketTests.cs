using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Synthetic;
using MatchEngine.Training.Paper;
using MatchEngine.Training.Trainers.Prices;

namespace MatchEngine.UnitTests.Training;

/// <summary>Price curves and the lower bound on random markets. MARKETS_OF_EACH_KIND makes the run longer, with each search at its full length.</summary>
public class AnyMarketTests
{
    // About 3.5 standard errors, since a long run makes hundreds of comparisons.
    private const double Significant = 1.8;

    public enum Kind
    {
        Unbalanced,
        Tied,
        Disconnected,
        Thin,
        Large,
    }

    public static IEnumerable<TheoryDataRow<Kind, int>> Markets =>
        from kind in Enum.GetValues<Kind>()
        from seed in Enumerable.Range(0, MarketsOfEachKind ?? 1)
        select new TheoryDataRow<Kind, int>(kind, seed);

    private static int? MarketsOfEachKind =>
        int.TryParse(Environment.GetEnvironmentVariable("MARKETS_OF_EACH_KIND"), out var count) ? count : null;

    [Theory]
    [MemberData(nameof(Markets))]
    public void The_model_is_never_worse_than_greedy_and_no_policy_beats_the_bound(Kind kind, int seed)
    {
        var market = Draw(kind, new Random((seed * 10) + (int)kind));
        var plan = StaticPlan.Solve(market);
        var run = new CurveTraining(plan, seed) { MostGenerations = MarketsOfEachKind is null ? 30 : int.MaxValue };
        var horizon = 10 / market.DiscountRate;
        var simulation = new SimulatedComparison(
            plan,
            horizon,
            (int)Math.Clamp(2e6 / (horizon * market.TotalArrivalRate()), 12, 2000),
            Seed: 1000 + seed
        );
        var period = 3 / market.TotalArrivalRate();

        var results = simulation.Run([
            run.ToNamedPolicy(run.Train(_ => { }).Curves),
            Baseline.Greedy(market),
            Baseline.GreedyBasic(plan),
            Baseline.LongestQueueFirst(market),
            Baseline.StaticPriority(plan, period),
            Baseline.Batch(market, period),
        ]);

        var gain = results[0].GainOver(results[1]);
        var bound = simulation.LowestCost();
        Assert.True(gain.Mean >= -Significant * gain.HalfWidth, $"The model gains {gain} over greedy.");
        Assert.All(results, result =>
            Assert.True(
                result.Cost.Mean >= bound - (Significant * result.Cost.HalfWidth) - 1e-6,
                $"{result.Policy.Name} costs {result.Cost}, below {bound}."
            )
        );
    }

    [Theory]
    [InlineData("x-high", 304)]
    [InlineData("x-medium", 770)]
    [InlineData("x-low", 1143)]
    [InlineData("zigzag-b", 1924)]
    [InlineData("24d-1", 1224)]
    public void The_bound_agrees_with_an_independent_calculation(string name, double bound) =>
        Assert.Equal(
            bound,
            LowerBound.Of(StaticPlan.Solve(PaperMarket.All.Single(market => market.Name == name).ReadMarket())),
            0.5
        );

    [Fact]
    public void With_one_activity_the_bound_is_the_cost_of_greedy()
    {
        var market = new ClassMarket(
            "m",
            1,
            0.05,
            1,
            [new JobClass("l", Side.Left, 3, 1, 0.3, 2), new JobClass("r", Side.Right, 4, 0.5, 0.1, 0)],
            [new Activity(0, 1, 4)]
        );
        var simulation = new SimulatedComparison(StaticPlan.Solve(market), Horizon: 300, Replications: 3000, Seed: 1);

        var cost = simulation.Run(Baseline.Greedy(market)).Cost;

        Assert.Equal(cost.Mean, simulation.LowestCost(), Significant * cost.HalfWidth!.Value);
    }

    [Fact]
    public void The_same_market_in_cents_and_seconds_gives_the_same_cost()
    {
        var dollars = PaperMarket.All.Single(market => market.Name == "zigzag-b").ReadMarket();
        var cents = new ClassMarket(
            "cents",
            1,
            dollars.DiscountRate / 60,
            dollars.Scale,
            dollars.Classes.Select(own => new JobClass(
                own.Id,
                own.Side,
                own.ArrivalRate / 60,
                own.HoldingCost * 100 / 60,
                own.AbandonmentRate / 60,
                own.AbandonmentCost * 100
            )),
            dollars.Activities.Select(activity => activity with { Value = activity.Value * 100 })
        );
        var inDollars = new CurveTraining(StaticPlan.Solve(dollars), seed: 1);
        var curves = Search(cents);
        var converted = new PriceCurves(
            curves.Floors.Select(price => price / 100),
            curves.Knots,
            curves.Slopes.Select(slope => slope / 100)
        );

        // Both are judged on one market, since rounding gives the other's rates another sequence of arrivals.
        var results = new SimulatedComparison(StaticPlan.Solve(dollars), Horizon: 200, Replications: 10, Seed: 1).Run([
            inDollars.ToNamedPolicy(Search(dollars)),
            inDollars.ToNamedPolicy(converted),
        ]);

        Assert.InRange(results[1].Cost.Mean / results[0].Cost.Mean, 0.99, 1.01);
        Assert.Equal(LowerBound.Of(StaticPlan.Solve(dollars)), LowerBound.Of(StaticPlan.Solve(cents)) / 100, 0.01);

        static PriceCurves Search(ClassMarket market)
        {
            var plan = StaticPlan.Solve(market);
            return new CurveSearch(plan, mostGenerations: 40).Run(seed: 1, _ => { });
        }
    }

    [Fact]
    public void A_search_from_earlier_curves_starts_at_them_and_takes_half_the_generations()
    {
        var plan = StaticPlan.Solve(PaperMarket.All.Single(market => market.Name == "zigzag-b").ReadMarket());
        var earlier = new CurveSearch(plan, mostGenerations: 40).Run(seed: 1, _ => { });
        var search = new CurveSearch(plan, mostGenerations: 2) { Earlier = new EarlierCurves(plan.Market, earlier) };

        search.Run(seed: 2, _ => { });

        Assert.Equal(1, search.Generations);
        Assert.All(Enumerable.Range(0, 400), cell =>
            Assert.Equal(earlier.Price(cell % 8, cell / 8), search.EarlierStart().Price(cell % 8, cell / 8), 0.002)
        );
    }

    /// <summary>Zones on a ring, each with a class on both sides, and activities between near zones.</summary>
    private static ClassMarket Draw(Kind kind, Random random)
    {
        var zones = kind == Kind.Large ? 250 : random.Next(3, 9);
        var rate =
            kind == Kind.Thin ? 0.01
            : kind == Kind.Large ? 0.5
            : Spread(5);
        var tilt = kind == Kind.Unbalanced ? Spread(1) : 1;
        var classes = Enumerable
            .Range(0, 2 * zones)
            .Select(index =>
                kind == Kind.Tied
                    ? new JobClass($"c{index}", index < zones ? Side.Left : Side.Right, rate, 0.2, 0.1, 0)
                    : new JobClass(
                        $"c{index}",
                        index < zones ? Side.Left : Side.Right,
                        Spread(rate) * (index < zones ? tilt : 1),
                        random.Next(3) * Spread(0.1),
                        Spread(0.15),
                        random.Next(3)
                    )
            )
            .ToList();
        var activities =
            from zone in Enumerable.Range(0, zones)
            from distance in Enumerable.Range(-1, 3)
            let other = (zone + distance + zones) % zones
            where kind != Kind.Disconnected || (zone / 2 == other / 2 && zone > 0)
            select new Activity(
                zone,
                zones + other,
                kind == Kind.Tied ? random.Next(4, 6) : Spread(distance == 0 ? 10 : 6)
            );
        return new ClassMarket(
            $"{kind}",
            timeUnitSeconds: 60,
            discountRate: kind == Kind.Thin ? 0.001 : 0.02,
            scale: 1,
            classes,
            activities
        );

        double Spread(double middle) => middle * Math.Exp(2 * (random.NextDouble() - 0.5));
    }
}
