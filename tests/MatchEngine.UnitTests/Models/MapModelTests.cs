using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Input;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Training.Trainers.Map;

namespace MatchEngine.UnitTests.Models;

public class MapModelTests
{
    [Fact]
    public void The_graph_gives_the_prices_of_its_plain_form_and_its_weights_come_back()
    {
        var random = new Random(1);
        var heads = new PriceHeads(Draws((PriceHeads.Bias + 1) * PriceHeads.Lanes));
        using var model = (MapModel)
            ModelFile.Decode(ModelFile.Encode(MapEvents.Town(), heads, "By a test."), "test.onnx");
        var runtime = model.CreatePrices();

        foreach (var rows in new[] { 1, 3, 300, 3 })
        {
            var features = Draws(rows * Features.Count);
            for (var row = 0; row < rows; row++)
            {
                features[(row * Features.Count) + Features.IsDriver] = random.Next(2);
            }

            var expected = new float[rows * IJobPrices.Outputs];
            var actual = new float[expected.Length];
            heads.Evaluate(features, expected);
            runtime.Evaluate(features, actual);
            Assert.Equal(expected, actual, (one, other) => Math.Abs(one - other) < 1e-4);
        }

        Assert.Equal<float>(heads.Weights, model.Heads!.Weights);
        Assert.Equal(MapEvents.Settings, model.Market.Settings);

        float[] Draws(int count) => [.. Enumerable.Range(0, count).Select(_ => (2 * random.NextSingle()) - 1)];
    }

    [Theory]
    [InlineData(3, 1, "needs an input named features")]
    [InlineData(Features.Count, float.NaN, "not a finite number")]
    public void A_graph_that_cannot_price_jobs_is_refused(int width, float weight, string cause)
    {
        var graph = new GraphBuilder("wrong", Signature.OfMap with { InputWidth = width });
        graph.Node(
            "MatMul",
            Signature.OfMap.Input,
            graph.Constant("weights", Enumerable.Repeat(weight, width * 2), width, 2)
        );
        var file = ModelFile.Encode(ModelMetadata.Encode(MapEvents.Town(), ""), graph.Finish());

        Assert.Contains(
            cause,
            Assert.Throws<BadInputException>(() => ModelFile.Decode(file, "m")).Message,
            StringComparison.Ordinal
        );
    }

    /// <summary>Training draws its cities from 64-bit seeds, so it has not met these.</summary>
    [Fact]
    public void The_general_model_earns_more_than_batching_on_new_cities()
    {
        using var model = GeneralModel.For(MapEvents.Town());
        var gains = Enumerable
            .Range(1, 6)
            .Select(seed =>
            {
                var scenario = TrainingScenarios.OfGeneratedCity(seed);
                var batch = new Rival(PeriodSeconds: 2, scenario.Map.MaxPickupMinutes, BonusMinutes: 0);
                return FleetReplay.Run(scenario, FleetReplay.ByPrices(() => model.Heads, scenario.Roads)).Total.NetValue
                    / batch.Replay(scenario).Total.NetValue;
            });

        Assert.InRange(gains.Average(), 1.01, 2);
    }

    [Fact]
    public void The_search_improves_a_poor_start_and_gives_one_result_for_one_seed()
    {
        var city = new Fleet.Cities.GeneratedCity(seed: 3);
        var trips = city.DrawTrips(hours: 0.4);
        var scenario = new Scenario(city.Market, trips, Scenario.UsualFleets(trips)[^1], Seed: 0);
        float[] weights = [.. HeadLayout.FirstGuess.Weights];
        weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.DriverTime)] = 1;
        var poor = new PriceHeads(weights);

        var trained = Train();

        Assert.True(NetValue(trained) > NetValue(poor) + (0.05 * trips.Sum(trip => trip.Fare)));
        Assert.Equal<float>(trained.Weights, Train().Weights);

        PriceHeads Train()
        {
            var search = new HeadSearch(seed => scenario with { Seed = seed }, seed: 1) { LearningRate = 0.33 };
            return search.Run(poor, steps: 10, progress: _ => { });
        }

        double NetValue(PriceHeads heads) =>
            FleetReplay.Run(scenario, state => new MapDispatcher(state, heads)).Total.NetValue;
    }
}
