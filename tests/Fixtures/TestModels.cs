using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Models;

namespace MatchEngine.Fixtures;

/// <summary>The bytes of model files whose behaviour a test can work out.</summary>
internal static class TestModels
{
    /// <summary>
    /// Every price is -3 for one job, and rises by 0.5 with each further one. In the town, a match across it needs 4
    /// more jobs to be waiting.
    /// </summary>
    public static byte[] Town(string name = "town") => Linear(TestMarkets.Town(name), floor: -3, slope: 0.5f);

    public static byte[] Linear(ClassMarket market, float floor, float slope) =>
        Curves(
            market,
            new PriceCurves(
                market.Classes.Select(_ => floor),
                market.Classes.Select(_ => 1f),
                market.Classes.Select(_ => slope)
            )
        );

    public static byte[] Curves(ClassMarket market, PriceCurves curves) =>
        ModelFile.Encode(Info(market, Algorithm.Unlimited), PriceCurveGraph.Build(curves));

    public static ModelInfo Info(ClassMarket market, Algorithm algorithm) =>
        new(market, [.. market.Activities.Select(_ => 0.0)], algorithm, 0, 0, "By a test.");

    /// <summary>Coarse numbers, so that shadow values often tie or are exactly zero.</summary>
    public static PriceCurves RandomCurves(ClassMarket market, Random random, int stretches = 3) =>
        new(
            market.Classes.Select(_ => random.Next(-8, 1) * 0.5f),
            market.Classes.SelectMany(_ => Enumerable.Range(0, stretches).Select(stretch => 1f + (stretch * stretch))),
            market.Classes.SelectMany(_ => Enumerable.Range(0, stretches).Select(_ => random.Next(4) * 0.125f))
        );

    /// <summary>A network of a shape that the product does not know, so that only ONNX Runtime can run it.</summary>
    public static byte[] ForeignNetwork(ModelInfo info, Random random)
    {
        const int width = 8;
        var classes = info.Market.Classes.Length;
        var graph = new GraphBuilder("foreign", classes);
        var hidden = graph.Node(
            "Tanh",
            graph.Node("MatMul", GraphBuilder.Input, graph.Constant("in", Draws(classes * width, 0.4f), classes, width))
        );
        var output = graph.Node("MatMul", hidden, graph.Constant("out", Draws(width * classes, 2), width, classes));
        graph.Node("Add", output, graph.Constant("bias", Enumerable.Repeat(-1.5f, classes), classes));
        return ModelFile.Encode(info, graph.Finish());

        IEnumerable<float> Draws(int count, float size) =>
            Enumerable.Range(0, count).Select(_ => size * (random.NextSingle() - 0.5f));
    }

    /// <summary>
    /// Looks a price of -3 up by queue length, and so cannot run on a queue of <paramref name="length"/>.
    /// </summary>
    public static byte[] Table(ClassMarket market, int length)
    {
        var builder = new GraphBuilder("table", market.Classes.Length);
        var table = builder.Constant("table", Enumerable.Repeat(-3f, length), length);
        builder.Node("Gather", table, builder.Node("Cast", GraphBuilder.Input));
        var graph = builder.Finish();
        graph
            .Node[0]
            .Attribute.Add(
                new Onnx.AttributeProto
                {
                    Name = "to",
                    Type = Onnx.AttributeProto.Types.AttributeType.Int,
                    I = (long)Onnx.TensorProto.Types.DataType.Int64,
                }
            );
        return ModelFile.Encode(Info(market, Algorithm.Unlimited), graph);
    }

    /// <summary>Every price is about zero, but it divides by zero for a job that has not waited at all.</summary>
    /// <param name="training">Each text gives another id.</param>
    public static byte[] OnMap(MapMarket market, string training)
    {
        var graph = new GraphBuilder("pole", Signature.OfMap.AtNarrowest());
        var columns = graph.Columns(Signature.OfMap.Input, Features.Waited + 1, Features.Fewest);
        var price = graph.Node("Div", graph.Constant("small", [1e-9f], 1), columns[Features.Waited]);
        graph.Join(price, price);
        return ModelFile.Encode(ModelMetadata.Encode(market, training), graph.Finish());
    }

    /// <summary>
    /// Every price is zero, and every goal draws alike. So each idle driver is sent to the nearest place, other than its
    /// own, where a ride was asked for.
    /// </summary>
    public static byte[] Advising(MapMarket market)
    {
        var graph = new GraphBuilder("advising", Signature.OfMap);
        var weights = new float[Features.Count * IJobPrices.Outputs];
        weights[(Features.IsGoal * IJobPrices.Outputs) + (int)PriceOutput.Pull] = 1;
        graph.Node(
            "MatMul",
            Signature.OfMap.Input,
            graph.Constant("pull", weights, Features.Count, IJobPrices.Outputs)
        );
        return ModelFile.Encode(ModelMetadata.Encode(market, "By a test."), graph.Finish());
    }

    /// <summary>Every price is zero. Like the models from before advice, it has no outputs for that.</summary>
    public static byte[] WithoutAdvice(MapMarket market)
    {
        const int outputs = IJobPrices.FewestOutputs;
        var signature = Signature.OfMap with { InputWidth = Features.Fewest, OutputWidth = outputs };
        var graph = new GraphBuilder("narrow", signature);
        graph.Node(
            "MatMul",
            signature.Input,
            graph.Constant("zeros", new float[Features.Fewest * outputs], Features.Fewest, outputs)
        );
        return ModelFile.Encode(ModelMetadata.Encode(market, "By a test."), graph.Finish());
    }

    /// <summary>Every price is about -3, but one divides by zero at one length of its queue.</summary>
    public static byte[] NotFiniteAt(ClassMarket market, int jobClass, int length)
    {
        var classes = market.Classes.Length;
        var graph = new GraphBuilder("pole", classes);
        var poles = graph.Constant(
            "poles",
            market.Classes.Select((_, index) => index == jobClass ? length : -1f),
            classes
        );
        var quotient = graph.Node(
            "Div",
            graph.Constant("small", [0.01f], 1),
            graph.Node("Sub", GraphBuilder.Input, poles)
        );
        graph.Node("Add", quotient, graph.Constant("floor", [-3f], 1));
        return ModelFile.Encode(Info(market, Algorithm.Unlimited), graph.Finish());
    }

    public static ClassModel Load(byte[] bytes) => (ClassModel)ModelFile.Decode(bytes, "test.onnx");

    public static string Save(this TempFolder folder, string name, byte[] model)
    {
        File.WriteAllBytes(folder[name], model);
        return folder[name];
    }
}
