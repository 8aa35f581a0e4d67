using MatchEngine.Core.Dispatch.Map.Prices;
using Onnx;

namespace MatchEngine.Models.Map;

/// <summary><see cref="PriceHeads"/> as a standard ONNX graph.</summary>
internal static class PriceHeadsGraph
{
    public static GraphProto Build(PriceHeads heads)
    {
        const int weightCount = Features.Count * PriceHeads.Lanes;
        var graph = new GraphBuilder("price_heads", Signature.OfMap);
        var weights = graph.Constant("weights", heads.Weights[..weightCount], Features.Count, PriceHeads.Lanes);
        var biases = graph.Constant("biases", heads.Weights[weightCount..], PriceHeads.Lanes);
        var row = graph.Columns(Signature.OfMap.Input, Features.TripLength + 1, Features.Count);
        var sums = graph.Node("Gemm", Signature.OfMap.Input, weights, biases);
        var softplus = graph.Columns(graph.Node("Softplus", sums), (int)Head.ShareKept + 1, PriceHeads.Lanes);
        var here = softplus[(int)Head.DriverHere];
        var time = softplus[(int)Head.DriverTime];

        // The sigmoid of x is 1 - exp(-softplus(x)).
        var shareGivenUp = graph.Node("Exp", graph.Node("Neg", softplus[(int)Head.ShareKept]));
        var gained = graph.Node("Add", row[Features.LossCost], softplus[(int)Head.DriverThere]);
        var beyondFare = graph.Node("Sub", gained, graph.Node("Mul", time, row[Features.TripLength]));
        var surplus = graph.Node("Sub", graph.Node("Add", row[Features.Fare], beyondFare), here);
        var kept = graph.Node("Sub", surplus, graph.Node("Mul", shareGivenUp, surplus));
        var worthOfWaiting = graph.Node("Relu", graph.Node("Sub", kept, softplus[(int)Head.CostOfWaiting]));
        var ofRider = graph.Node("Sub", beyondFare, worthOfWaiting);
        var lessForDriver = graph.Node("Mul", row[Features.IsDriver], graph.Node("Add", ofRider, here));
        graph.Join(graph.Node("Sub", ofRider, lessForDriver), time);
        return graph.Finish();
    }

    /// <summary>The heads that <see cref="Build"/> would turn into exactly this graph, or null.</summary>
    public static PriceHeads? Recognize(GraphProto graph)
    {
        var weights = graph.Initializer.SelectMany(tensor => tensor.FloatData).ToList();
        if (weights.Count != (PriceHeads.Bias + 1) * PriceHeads.Lanes)
        {
            return null;
        }

        var heads = new PriceHeads(weights);
        return Build(heads).Equals(graph) ? heads : null;
    }
}
