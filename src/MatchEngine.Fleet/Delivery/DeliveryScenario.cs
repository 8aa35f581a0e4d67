using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Roads;

namespace MatchEngine.Fleet.Delivery;

/// <summary>What a delivery replay runs on. Every policy that meets one scenario meets the same random draws.</summary>
/// <param name="Orders">At least one, in order of time.</param>
/// <param name="Shifts">One for each courier, in any order.</param>
public sealed record DeliveryScenario(
    MapMarket Market,
    ArraySegment<TripRequest> Orders,
    IReadOnlyList<Shift> Shifts,
    long Seed = 0
)
{
    /// <summary>Where orders have no deadline, one that takes longer from click to door counts as late.</summary>
    public const double UsualLateMinutes = 40;

    /// <summary>An order that has no courier this long after it was placed is lost.</summary>
    public const double LostMinutes = 120;

    /// <summary>Quicker rounds make a replay many times slower, and hardly change which settings are best.</summary>
    public const double SearchRoundSeconds = 30;

    /// <summary>The chance that a courier who comes to rest will heed advice, until it next does.</summary>
    public double HeedShare { get; init; } = 1;

    /// <summary>The time from click to door that each order is sent with as its deadline. Null sends none.</summary>
    public double? DeadlineMinutes { get; init; }

    /// <summary>The world's own streets and their times. With none, couriers drive in straight lines.</summary>
    public RoadNetwork? Roads { get; init; }

    public MapSettings Map => Market.Settings;

    public double LateMinutes => DeadlineMinutes ?? UsualLateMinutes;

    /// <summary>The same with rounds of at least <see cref="SearchRoundSeconds"/>, for a search among many.</summary>
    public DeliveryScenario ForSearch() =>
        Map.RoundSeconds >= SearchRoundSeconds ? this : this with { Market = Market.WithRounds(SearchRoundSeconds) };

    /// <summary>An order that was placed far ahead still gets some time once it is ready.</summary>
    internal static long LossTimeOf(in TripRequest order) =>
        Math.Max(
            order.TimeMicroseconds + MarketClock.ToMicroseconds(60 * LostMinutes),
            order.EarliestPickupMicroseconds + MarketClock.ToMicroseconds(60 * MapSettings.OrderLeadMinutes)
        );
}
