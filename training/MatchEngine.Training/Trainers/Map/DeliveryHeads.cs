using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Models.Map;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>
/// Where the search for a G of delivery starts, and which of its weights it moves. Most of an order's cost is beyond
/// any dispatcher, so a replay tells less than one of rides does, and fewer weights can be learned.
/// </summary>
internal static class DeliveryHeads
{
    /// <summary>An order keeps no share of a surplus by waiting, so this turns that head off.</summary>
    private const float Off = -20;

    /// <summary>A goal must be clearly better than where a courier is.</summary>
    private const float WeightOfGoal = -0.1f;

    // Columns of the market, and of a place at one scale.
    private const int WorkOverCouriers = Features.Market;
    private const int BusyOverIdle = Features.Market + 1;
    private const int Backlog = Features.Market + 2;
    private const int CostOfDriving = Features.Market + 7;
    private const int LengthOfServices = Features.Market + 8;
    private const int IdleCouriers = 1;
    private const int OrdersOverIdle = 3;
    private const int Density = 4;
    private const int DemandOverCouriers = 0;

    public static HeadLayout Layout { get; } = new(FirstGuess, [.. ListDirections()]);

    /// <summary>Time is worth more as orders pile up, and a place where couriers are short.</summary>
    private static PriceHeads FirstGuess
    {
        get
        {
            var weights = new float[(PriceHeads.Bias + 1) * PriceHeads.Lanes];
            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.ShareKept)] = Off;
            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.DriverTime)] = -7;
            weights[PriceHeads.IndexOf(BusyOverIdle, Head.DriverTime)] = 3;
            weights[PriceHeads.IndexOf(Backlog, Head.DriverTime)] = 4;
            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.NextRide)] = -4;
            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.Way)] = -4;
            weights[PriceHeads.IndexOf(PriceHeads.Bias, Head.Pull)] = 1;
            weights[PriceHeads.IndexOf(Features.IsGoal, Head.Pull)] = WeightOfGoal;
            for (var scale = 0; scale < Features.OfPlaceAhead; scale += Features.OfScaleAhead)
            {
                weights[PriceHeads.IndexOf(Features.HereAhead + scale + DemandOverCouriers, Head.DriverHere)] = 0.6f;
                weights[PriceHeads.IndexOf(Features.DestinationAhead + scale + DemandOverCouriers, Head.DriverThere)] =
                    0.6f;
                weights[PriceHeads.IndexOf(Features.HereAhead + scale + DemandOverCouriers, Head.Pull)] = 0.35f;
            }

            return new PriceHeads(weights);
        }
    }

    private static IEnumerable<Direction> ListDirections()
    {
        int[] ofMarket = [PriceHeads.Bias, WorkOverCouriers, BusyOverIdle, Backlog, CostOfDriving, LengthOfServices];
        foreach (var feature in ofMarket)
        {
            yield return Worth(4, feature, feature);
            yield return new Direction(2, PriceHeads.IndexOf(feature, Head.DriverThere));
            yield return new Direction(5, PriceHeads.IndexOf(feature, Head.DriverTime));
            yield return new Direction(4, PriceHeads.IndexOf(feature, Head.Pull));
        }

        yield return new Direction(6, PriceHeads.IndexOf(PriceHeads.Bias, Head.NextRide));
        yield return new Direction(6, PriceHeads.IndexOf(PriceHeads.Bias, Head.Way));
        yield return new Direction(6, PriceHeads.IndexOf(BusyOverIdle, Head.Way));
        for (var scale = 0; scale < Features.OfPlace / Features.OfScale; scale++)
        {
            var ahead = (scale * Features.OfScaleAhead) + DemandOverCouriers;
            yield return Worth(2, Features.HereAhead + ahead, Features.DestinationAhead + ahead);
            yield return new Direction(2, PriceHeads.IndexOf(Features.HereAhead + ahead, Head.Pull));
            yield return new Direction(3, PriceHeads.IndexOf(Features.HereAhead + ahead, Head.DriverTime));
            foreach (var offset in (int[])[IdleCouriers, OrdersOverIdle, Density])
            {
                var column = (scale * Features.OfScale) + offset;
                yield return Worth(1, Features.Here + column, Features.Destination + column);
                yield return new Direction(1, PriceHeads.IndexOf(Features.Here + column, Head.Pull));
            }
        }
    }

    private static Direction Worth(double scale, int here, int there) =>
        new(scale, PriceHeads.IndexOf(here, Head.DriverHere), PriceHeads.IndexOf(there, Head.DriverThere));
}
