using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Input;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Training.Evaluation;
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

    [Fact]
    public void The_released_model_keeps_its_prices_and_its_weights_and_gives_no_advice()
    {
        var path = Repository.PathOf("tests/MatchEngine.IntegrationTests/Released/2/general/general.onnx");
        using var model = ModelFile.ReadMapModel(path, "It is a map market's.");
        var random = new Random(1);
        float[] features = [.. Enumerable.Range(0, 20 * Features.Count).Select(_ => random.NextSingle())];
        for (var row = 0; row < 20; row++)
        {
            features[(row * Features.Count) + Features.IsDriver] = row % 2;
        }

        var ofGraph = new float[20 * IJobPrices.Outputs];
        var ofHeads = new float[ofGraph.Length];
        model.CreatePrices().Evaluate(features, ofGraph);
        model.Heads!.Evaluate(features, ofHeads);

        Assert.False(model.GivesAdvice);
        Assert.Contains(
            "gives none",
            Caveats.OfMap(model.Market.WithReposition(isOn: true), [model], [0]).Single(),
            StringComparison.Ordinal
        );
        Assert.Equal(ofGraph, ofHeads, (one, other) => Math.Abs(one - other) < 1e-4);
        Assert.All(ofGraph.Chunk(IJobPrices.Outputs), row => Assert.Equal([0, 0], row[IJobPrices.FewestOutputs..]));

        var filled = model.Heads.FilledFrom(RideHeads.FirstGuess);
        var ofTime = PriceHeads.IndexOf(PriceHeads.Bias, Head.DriverTime);
        var ofPull = PriceHeads.IndexOf(Features.HereAhead, Head.Pull);
        Assert.Equal(model.Heads.Weights[ofTime], filled.Weights[ofTime]);
        Assert.Equal(RideHeads.FirstGuess.Weights[ofPull], filled.Weights[ofPull]);
    }

    [Theory]
    [InlineData(Features.Fewest, 2, Features.Fewest)]
    [InlineData(Features.Fewest + 1, 3, Features.Fewest + 1)]
    [InlineData(Features.Count, 4, Features.Count)]
    [InlineData(-1, 2, Features.Fewest)]
    public void A_graph_gets_the_columns_that_it_takes_and_may_give_fewer_outputs(int declared, int outputs, int fed)
    {
        using var model = (MapModel)ModelFile.Decode(SumOfColumns(declared, fed, outputs, weight: 1), "m");
        var prices = new float[2 * IJobPrices.Outputs];

        model
            .CreatePrices()
            .Evaluate([.. Enumerable.Repeat(1f, Features.Count), .. Enumerable.Repeat(2f, Features.Count)], prices);

        Assert.Equal(
            prices.Select(
                (_, index) => index % IJobPrices.Outputs < outputs ? fed * (1f + (index / IJobPrices.Outputs)) : 0
            ),
            prices
        );
    }

    [Theory]
    [InlineData(3, 2, 1, "needs an input named features")]
    [InlineData(Features.Count + 1, 2, 1, "may be for a newer MatchEngine")]
    [InlineData(Features.Count, 1, 1, "needs an output named prices")]
    [InlineData(Features.Count, 4, float.NaN, "not a finite number")]
    public void A_graph_that_cannot_price_jobs_is_refused(int width, int outputs, float weight, string cause)
    {
        var file = SumOfColumns(width, width, outputs, weight);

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
        float[] weights = [.. RideHeads.FirstGuess.Weights];
        weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.DriverTime)] = 1;
        var poor = new PriceHeads(weights);

        var trained = Train();

        Assert.True(NetValue(trained) > NetValue(poor) + (0.05 * trips.Sum(trip => trip.Fare)));
        Assert.Equal<float>(trained.Weights, Train().Weights);

        PriceHeads Train()
        {
            var search = new HeadSearch(RideHeads.Layout, seed => Episode.Of(scenario with { Seed = seed }), seed: 1)
            {
                LearningRate = 0.33,
            };
            return search.Run(poor, steps: 10, progress: _ => { });
        }

        double NetValue(PriceHeads heads) =>
            FleetReplay.Run(scenario, state => new MapDispatcher(state, heads)).Total.NetValue;
    }

    /// <param name="declared">The width that its input says that it has, or -1 for any.</param>
    private static byte[] SumOfColumns(int declared, int columns, int outputs, float weight)
    {
        var builder = new GraphBuilder("sum", Signature.OfMap with { InputWidth = columns, OutputWidth = outputs });
        var weights = builder.Constant("weights", Enumerable.Repeat(weight, columns * outputs), columns, outputs);
        builder.Node("MatMul", Signature.OfMap.Input, weights);
        var graph = builder.Finish();
        if (declared < 0)
        {
            graph.Input[0].Type.TensorType.Shape.Dim[1].DimParam = "any";
        }

        return ModelFile.Encode(ModelMetadata.Encode(MapEvents.Town(), ""), graph);
    }
}
