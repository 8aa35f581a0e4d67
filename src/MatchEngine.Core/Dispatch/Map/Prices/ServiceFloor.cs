namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>
/// Keeps any model from starving an area or a length of trip. Where the share served has fallen under the floor, each
/// rider's price gets a bonus that grows with the shortfall.
/// </summary>
internal static class ServiceFloor
{
    /// <summary>The bonus for a shortfall of the whole share, in units of the mean rider's worth.</summary>
    private const double Strength = 6;

    /// <summary>A group is judged as if it had this many more riders, served exactly at the floor.</summary>
    private const double PriorCount = 4;

    /// <summary>In units of the mean rider's worth.</summary>
    public static double BonusOf(PricedJob rider, SupplyAndDemand counts)
    {
        var totals = counts.Neighbourhoods.Totals;
        var served = totals[(int)Counted.Served];
        var floor = counts.Map.ServiceFloor * served / (served + totals[(int)Counted.Lost] + 1);
        var area = rider.Here!.Read(scale: 0);
        var length = counts.ServiceOfTripsLike(rider.Trip!);
        var ofArea = Shortfall(floor, area[(int)Counted.Served], area[(int)Counted.Lost]);
        return Strength * (ofArea + Shortfall(floor, length.Served, length.Lost));
    }

    private static double Shortfall(double floor, double served, double lost) =>
        Math.Max((floor * (served + lost)) - served, 0) / (served + lost + PriorCount);
}
