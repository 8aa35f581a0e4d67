namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>
/// The columns of the row that G gets for a job. None is tied to a city or an hour: money is in units of the recent
/// mean fare plus the loss cost, and time in units of the recent mean trip. <c>docs/map-model.md</c> defines each.
/// </summary>
public static class Features
{
    // The job itself. All but the first and the last two are 0 for a driver.
    public const int IsDriver = 0;
    public const int Fare = 1;
    public const int LossCost = 2;
    public const int TripLength = 3;
    public const int Waited = 4;
    public const int Novelty = 5;

    /// <summary>The first column about the market as a whole.</summary>
    public const int Market = 6;
    public const int OfMarket = 9;

    /// <summary>The first column about the job's place.</summary>
    public const int Here = Market + OfMarket;
    public const int OfScale = 7;
    public const int OfPlace = OfScale * Neighbourhoods.Scales;

    /// <summary>The first column about a rider's destination. They are all 0 for a driver.</summary>
    public const int Destination = Here + OfPlace;

    public const int Count = Destination + OfPlace;
}
