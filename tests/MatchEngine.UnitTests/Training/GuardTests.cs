using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Synthetic;
using MatchEngine.UnitTests.Server;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.UnitTests.Training;

public class GuardTests
{
    private static readonly ClassModel Manhattan = ModelFile.ReadClassModel(
        Repository.PathOf("examples/manhattan/manhattan.onnx")
    );

    [Theory]
    [InlineData(0.05, 0.05)]
    [InlineData(1.3, 0.8)]
    [InlineData(0.6, 1)]
    public void Off_its_rates_the_manhattan_model_would_lose_to_greedy_and_its_guard_prevents_that(
        double riders,
        double drivers
    )
    {
        var market = Manhattan.Market.WithRatesTimes(riders, drivers);

        Assert.InRange(PercentOverGreedy(market, Manhattan.Info with { IsGuarded = false }), -100, -0.5);
        Assert.InRange(PercentOverGreedy(market, Manhattan.Info), -0.5, 100);
    }

    [Fact]
    public void At_its_own_rates_the_manhattan_model_keeps_its_gain() =>
        Assert.InRange(PercentOverGreedy(Manhattan.Market, Manhattan.Info), 3, 100);

    [Theory]
    [InlineData(0, 0, 0.01)]
    [InlineData(ClassMarket.DefaultServiceFloor, 0.5, 0.8)]
    [InlineData(0.9, 0.8, 1.1)]
    public void A_class_that_the_prices_shut_out_gets_its_floor(double floor, double leastShare, double mostShare)
    {
        // Drivers are scarce, so a model gains by keeping them for the dear riders.
        JobClass[] classes =
        [
            new("dear", Side.Left, 10, 0, 0.2, 0),
            new("cheap", Side.Left, 10, 0, 0.2, 0),
            new("driver", Side.Right, 13, 0, 0.05, 0),
        ];
        var market = new ClassMarket(
            "town",
            60,
            0.001,
            1,
            classes,
            [new(0, 2, 20), new(1, 2, 0.5)],
            serviceFloor: floor
        );
        var curves = new PriceCurves(floors: [0, -5, 0], knots: [1, 1, 1], slopes: new float[3]);
        var info = TestModels.Info(market, Algorithm.Unlimited) with { IsGuarded = true };

        var results = Run(market, new NamedPolicy("model", _ => info.CreatePolicy(curves, needsShadowValues: false)));

        Assert.InRange(results[0].Matches.Last() / results[1].Matches.Last(), leastShare, mostShare);
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 0)]
    public void In_a_quiet_market_a_rider_takes_an_idle_driver_unless_the_model_has_the_first_format(
        bool isGuarded,
        int matches
    )
    {
        var market = TestMarkets.Town();
        var curves = new PriceCurves(floors: [-50, -50, -50, -50], knots: [1, 1, 1, 1], slopes: new float[4]);
        var file = ModelFile.Encode(
            TestModels.Info(market, Algorithm.Unlimited) with
            {
                IsGuarded = isGuarded,
            },
            curves
        );
        using var town = new MapTown(TestModels.Load(file));

        town.Send(Arrive("r", "rider-n"), Arrive("d", "driver-n"));
        Assert.Empty(town.Updates);
        town.RunFor(120);

        Assert.Equal(matches, town.Updates.Count);
        Assert.Equal(isGuarded, town.Live.Running.HasGivenWayToGreedy);
    }

    [Fact]
    public void After_hours_at_its_rates_a_small_market_notices_a_silence_within_a_quarter_of_an_hour()
    {
        JobClass[] classes = [new("rider", Side.Left, 1, 0.1, 0.2, 0), new("driver", Side.Right, 1, 0.1, 0.2, 0)];
        var market = new ClassMarket("town", 60, 0.001, 1, classes, [new(0, 1, 10)]);
        var curves = new PriceCurves(floors: [0, 0], knots: [1, 1], slopes: new float[2]);
        var file = ModelFile.Encode(TestModels.Info(market, Algorithm.Unlimited) with { IsGuarded = true }, curves);
        using var town = new MapTown(TestModels.Load(file));
        for (var minute = 0; minute < 600; minute++)
        {
            town.Pass(60);
            town.Send(Arrive($"r{minute}", "rider"), Arrive($"d{minute}", "driver"));
        }

        Assert.False(town.Live.Running.HasGivenWayToGreedy);
        for (var minute = 0; minute < 15; minute++)
        {
            town.Pass(60);
            town.Send(Arrive($"idle{minute}", "driver"));
        }

        Assert.True(town.Live.Running.HasGivenWayToGreedy);
    }

    private static double PercentOverGreedy(ClassMarket market, ModelInfo info)
    {
        var results = Run(
            market,
            new NamedPolicy("model", _ => info.CreatePolicy(Manhattan.CreateGradient(), needsShadowValues: false))
        );
        return 100 * results[0].GainOver(results[1]).Mean / Math.Abs(results[1].NetValue.Mean);
    }

    private static PolicyResult[] Run(ClassMarket market, NamedPolicy model) =>
        new SimulatedComparison(StaticPlan.Solve(market), Horizon: 600, Replications: 2, Seed: 1).Run([
            model,
            Baseline.Greedy(market),
        ]);
}
