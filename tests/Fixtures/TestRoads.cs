using MatchEngine.Core.Markets;
using MatchEngine.Roads;
using MatchEngine.Server.Markets.Running;

namespace MatchEngine.Fixtures;

/// <summary>Generated towns around the street of <see cref="MapEvents"/>.</summary>
internal static class TestRoads
{
    private static readonly Place Centre = new(40, -74);

    public static MarketRoads Slow { get; } = Of(new GeneratedStreets(Centre, 21, 21) { KmPerHour = 12 });

    public static MarketRoads Fast { get; } = Of(new GeneratedStreets(Centre, 21, 21) { KmPerHour = 70 });

    public static MarketRoads OfAnotherCity { get; } = Of(new GeneratedStreets(new Place(41.15, -8.61), 21, 21));

    public static MarketRoads Of(GeneratedStreets plan) => new(plan.Build());

    /// <summary>From one km of that street to another. Null stands for straight lines.</summary>
    public static double PickupSeconds(MarketRoads? roads, double fromKm, double toKm)
    {
        if (roads?.Network is not { } network)
        {
            return Math.Abs(toKm - fromKm) * MapEvents.Settings.MinutesPerKm * 60;
        }

        var (from, to) = (network.SnapOrigin(At(fromKm)), network.SnapDestination(At(toKm)));
        return new Router(network).Route(from, to, network.TrafficAt(0)).Seconds;

        static Place At(double km) => new(MapEvents.Km(km).Latitude, MapEvents.Km(km).Longitude);
    }
}
