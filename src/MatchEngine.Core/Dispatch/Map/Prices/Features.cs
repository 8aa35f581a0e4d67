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

    /// <summary>A model may take the columns up to here alone. Those that follow are about what lies ahead.</summary>
    public const int Fewest = Destination + OfPlace;

    // A driver's.
    public const int UntilReady = Fewest;
    public const int IsGoal = UntilReady + 1;

    public const int MarketAhead = IsGoal + 1;
    public const int OfMarketAhead = 2;

    public const int HereAhead = MarketAhead + OfMarketAhead;
    public const int OfScaleAhead = 3;
    public const int OfPlaceAhead = OfScaleAhead * Neighbourhoods.Scales;

    public const int DestinationAhead = HereAhead + OfPlaceAhead;

    public const int Count = DestinationAhead + OfPlaceAhead;
}
