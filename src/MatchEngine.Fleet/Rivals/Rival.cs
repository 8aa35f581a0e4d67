using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Roads;

namespace MatchEngine.Fleet.Rivals;

/// <summary>A rival policy with all its settings chosen.</summary>
/// <param name="Settings">For people to read.</param>
public sealed record Rival(string Settings, Func<MarketState, IDispatcher> Create)
{
    private static readonly double[] RadiiMinutes = [2, 3, 4, 5, 7, 10];
    private static readonly double[] PeriodsSeconds = [2, 10, 30];
    private static readonly double[] BonusesMinutes = [0, 10];

    public double PeriodSeconds { get; init; }

    public double RadiusMinutes { get; init; }

    /// <summary>Null for <c>nearest</c>.</summary>
    public double? BonusMinutes { get; init; }

    /// <summary>The settings of <c>nearest</c> to try. A null is searched for.</summary>
    /// <param name="roads">Those of the world that it will run in.</param>
    public static List<Rival> Nearest(MapSettings map, double? radiusMinutes = null, RoadNetwork? roads = null) =>
        [
            .. Radii(map, radiusMinutes)
                .Select(radius => new Rival($"within {radius} min", state => new NearestDispatcher(
                    state,
                    radius,
                    roads
                ))
                {
                    PeriodSeconds = NearestDispatcher.PeriodSeconds,
                    RadiusMinutes = radius,
                }),
        ];

    /// <summary>The settings of <c>batch</c> to try. A null is searched for, and so is the bonus.</summary>
    /// <param name="roads">Those of the world that it will run in.</param>
    public static List<Rival> Batch(
        MapSettings map,
        double? periodSeconds = null,
        double? radiusMinutes = null,
        RoadNetwork? roads = null
    ) =>
        [
            .. from period in periodSeconds is { } given ? [given] : PeriodsSeconds
            from radius in Radii(map, radiusMinutes)
            from bonus in BonusesMinutes
            select new Rival(
                $"every {period} s, within {radius} min, with a bonus of {bonus}",
                state => new BatchDispatcher(state, period, radius, bonus, roads)
            )
            {
                PeriodSeconds = period,
                RadiusMinutes = radius,
                BonusMinutes = bonus,
            },
        ];

    /// <summary>A rival may reach as far as a model may, and no further.</summary>
    private static double[] Radii(MapSettings map, double? given) =>
        given is null
            ? [.. RadiiMinutes.Where(radius => radius < map.MaxPickupMinutes), map.MaxPickupMinutes]
            : [Math.Min(given.Value, map.MaxPickupMinutes)];
}
