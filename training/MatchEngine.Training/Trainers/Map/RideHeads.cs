using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Models.Map;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>Where the search for a G of rides starts, and which of its weights it moves.</summary>
internal static class RideHeads
{
    /// <summary>
    /// Where nothing is known of a place, this takes the prices to zero, so that any good pair is made.
    /// </summary>
    private const float WeightOfNovelty = -6;

    /// <summary>
    /// A goal must be clearly better than where a driver is. The search may not move this, because a replay's drivers
    /// never tire of advice that gains them nothing.
    /// </summary>
    private const float WeightOfGoal = -0.1f;

    public static HeadLayout Layout { get; } = new(FirstGuess, [.. ListDirections()]);

    /// <summary>A start for the general model: scarce drivers are worth more, and are drawn to demand.</summary>
    public static PriceHeads FirstGuess
    {
        get
        {
            var weights = new float[(PriceHeads.Bias + 1) * PriceHeads.Lanes];
            foreach (var head in (Head[])[Head.DriverHere, Head.DriverThere, Head.DriverTime, Head.ShareKept])
            {
                weights[PriceHeads.IndexOf(Features.Novelty, head)] = WeightOfNovelty;
                weights[PriceHeads.IndexOf(Features.Market, head)] = 1.5f;
            }

            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.DriverHere)] = -0.5f;
            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.DriverThere)] = -0.5f;
            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.DriverTime)] = -0.7f;
            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.CostOfWaiting)] = -2;
            for (var scale = 0; scale < Features.OfPlace; scale += Features.OfScale)
            {
                weights[PriceHeads.IndexOf(Features.Here + scale + 1, Head.DriverHere)] = -0.2f;
                weights[PriceHeads.IndexOf(Features.Destination + scale + 1, Head.DriverThere)] = -0.2f;
            }

            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.NextRide)] = -1.2f;
            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.Way)] = -3;
            weights[PriceHeads.IndexOf(Features.Market, Head.Way)] = 1.5f;
            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.Pull)] = 1.5f;
            weights[PriceHeads.IndexOf(Features.IsGoal, Head.Pull)] = WeightOfGoal;
            weights[PriceHeads.IndexOf(Features.Here + 3, Head.Pull)] = 0.6f;
            for (var scale = 0; scale < Features.OfPlaceAhead / Features.OfScaleAhead; scale++)
            {
                var demandOverCars = Features.HereAhead + (scale * Features.OfScaleAhead);
                weights[PriceHeads.IndexOf(demandOverCars, Head.Pull)] = 2 - (0.4f * scale);
                weights[PriceHeads.IndexOf(demandOverCars + 1, Head.Pull)] = 1 - (0.4f * scale);
            }

            return new PriceHeads(weights);
        }
    }

    private static IEnumerable<Direction> ListDirections()
    {
        int[] ofMarket =
        [
            PriceHeads.Bias,
            .. Enumerable.Range(Features.Market, Features.OfMarket),
            .. Enumerable.Range(Features.MarketAhead, Features.OfMarketAhead),
        ];
        foreach (var feature in ofMarket)
        {
            yield return new Direction(
                1.5,
                PriceHeads.IndexOf(feature, Head.DriverHere),
                PriceHeads.IndexOf(feature, Head.DriverThere)
            );
            yield return new Direction(0.7, PriceHeads.IndexOf(feature, Head.DriverThere));
            yield return new Direction(1, PriceHeads.IndexOf(feature, Head.DriverTime));
            yield return new Direction(2, PriceHeads.IndexOf(feature, Head.ShareKept));
            yield return new Direction(2, PriceHeads.IndexOf(feature, Head.CostOfWaiting));
            yield return new Direction(2, PriceHeads.IndexOf(feature, Head.NextRide));
            yield return new Direction(2, PriceHeads.IndexOf(feature, Head.Way));
            yield return new Direction(2, PriceHeads.IndexOf(feature, Head.Pull));
        }

        var ofPlace = Enumerable
            .Range(0, Features.OfPlace)
            .Select(column => (Features.Here + column, Features.Destination + column));
        var ofPlaceAhead = Enumerable
            .Range(0, Features.OfPlaceAhead)
            .Select(column => (Features.HereAhead + column, Features.DestinationAhead + column));
        foreach (var (here, there) in ofPlace.Concat(ofPlaceAhead))
        {
            yield return new Direction(
                0.5,
                PriceHeads.IndexOf(here, Head.DriverHere),
                PriceHeads.IndexOf(there, Head.DriverThere)
            );
            yield return new Direction(0.5, PriceHeads.IndexOf(here, Head.DriverTime));
            yield return new Direction(1.5, PriceHeads.IndexOf(here, Head.ShareKept));
            yield return new Direction(1.5, PriceHeads.IndexOf(here, Head.Pull));
        }
    }
}
