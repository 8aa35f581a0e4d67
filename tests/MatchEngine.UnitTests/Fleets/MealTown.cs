using MatchEngine.Core.Markets;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Formats;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Fleets;

/// <summary>Orders along one street of <see cref="SmallTown"/>. A km takes two minutes, and a service one.</summary>
internal static class MealTown
{
    public static readonly MapMarket MealMarket = new(
        "meals",
        Meals.Settings with
        {
            MinutesPerKm = 2,
            RoundSeconds = 30,
            WaitCostPerMinute = 0.3,
            PickupCostPerMinute = 0.1,
        }
    );

    /// <summary>It is placed at minute 0, with the kitchen at km 0, for a fare of 10.</summary>
    /// <param name="ready">The minute at which it is.</param>
    public static TripRequest Order(double doorKm, int ready = 0) =>
        new(0, At(0), At(doorKm), Seconds: 0, Fare: 10) { ReadyMicroseconds = ready * 60 * Second };

    public static Shift OnDuty(double km, int fromMinute = 0, int untilMinute = 600) =>
        new(fromMinute * 60 * Second, untilMinute * 60 * Second, At(km));

    public static DeliveryScenario Evening(TripRequest[] orders, params Shift[] shifts) =>
        new(MealMarket, orders, shifts);
}
