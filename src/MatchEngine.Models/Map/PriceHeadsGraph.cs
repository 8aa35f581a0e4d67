using MatchEngine.Core.Dispatch.Map.Prices;
using Onnx;

namespace MatchEngine.Models.Map;

/// <summary><see cref="PriceHeads"/> as a standard ONNX graph.</summary>
internal static class PriceHeadsGraph
{
    public static GraphProto Build(PriceHeads heads)
    {
        var signature = heads.LooksAhead ? Signature.OfMap : Signature.OfMap.AtNarrowest();
        var columns = signature.InputWidth;
        var graph = new GraphBuilder("price_heads", signature);
        var weights = graph.Constant(
            "weights",
            heads.Weights[..(columns * PriceHeads.Lanes)],
            columns,
            PriceHeads.Lanes
        );
        var biases = graph.Constant("biases", heads.Weights[^PriceHeads.Lanes..], PriceHeads.Lanes);
        var row = graph.Columns(Signature.OfMap.Input, Features.TripLength + 1, columns);
        var sums = graph.Node("Gemm", Signature.OfMap.Input, weights, biases);
        var last = heads.LooksAhead ? Head.Way : Head.ShareKept;
        var allHeads = graph.Node("Softplus", sums);
        var softplus = graph.Columns(allHeads, (int)last + 1, PriceHeads.Lanes);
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
        var ofDriver = here;
        if (heads.LooksAhead)
        {
            var untilReady = graph.Column(Signature.OfMap.Input, Features.UntilReady);
            ofDriver = graph.Node("Add", here, graph.Node("Mul", softplus[(int)Head.NextRide], untilReady));
        }

        var lessForDriver = graph.Node("Mul", row[Features.IsDriver], graph.Node("Add", ofRider, ofDriver));
        var price = graph.Node("Sub", ofRider, lessForDriver);
        graph.Join(
            heads.LooksAhead
                ? [price, time, graph.Column(allHeads, (int)Head.Pull), softplus[(int)Head.Way]]
                : [price, time]
        );
        return graph.Finish();
    }

    /// <summary>The heads that <see cref="Build"/> would turn into exactly this graph, or null.</summary>
    public static PriceHeads? Recognize(GraphProto graph)
    {
        var weights = graph.Initializer.SelectMany(tensor => tensor.FloatData).ToList();
        var looksAhead = weights.Count != (Features.Fewest + 1) * PriceHeads.Lanes;
        if (!looksAhead)
        {
            var lacking = new float[(Features.Count - Features.Fewest) * PriceHeads.Lanes];
            weights.InsertRange(Features.Fewest * PriceHeads.Lanes, lacking);
        }

        if (weights.Count != (PriceHeads.Bias + 1) * PriceHeads.Lanes)
        {
            return null;
        }

        var heads = new PriceHeads(weights) { LooksAhead = looksAhead };
        return Build(heads).Equals(graph) ? heads : null;
    }
}
