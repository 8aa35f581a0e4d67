using MatchEngine.Client;
using MatchEngine.Core.Markets;
using MatchEngine.V1;

namespace MatchEngine.Fixtures;

/// <summary>Orders along the street of <see cref="MapEvents"/>, where each service takes a minute.</summary>
internal static class Meals
{
    public static readonly MapSettings Settings = MapEvents.Settings.ForDelivery() with
    {
        PickupSeconds = 60,
        DropoffSeconds = 60,
        LossCost = 30,
    };

    /// <summary>From the kitchen at km 0, for a fare of 10.</summary>
    public static Event Meal(
        string jobId,
        double doorKm,
        DateTimeOffset? ready = null,
        DateTimeOffset? deadline = null
    ) => DeliveryEvents.Order(jobId, MapEvents.Km(0), MapEvents.Km(doorKm), fare: 10, ready, deadline);

    /// <summary>Its person is the part of its id before any dash.</summary>
    public static Event Courier(string jobId, double km, params Stop[] stops) =>
        DeliveryEvents.Courier(jobId, jobId.Split('-')[0], MapEvents.Km(km), stops.Length > 0 ? stops : null);

    /// <summary>
    /// A courier at km 1 is assigned the far meal, and then the near one. With doors at km 3 and km 1, the first plan
    /// has the far door at minute 9. The second has the near door at minute 5, and the far one at minute 10.
    /// </summary>
    public static Event[] Bundle(string courier, Event far, Event near) =>
        [
            far,
            near,
            Courier($"{courier}-1", km: 1),
            Events.Assign(far.JobId, $"{courier}-1"),
            Courier($"{courier}-2", km: 1, DeliveryEvents.StopsOf(far)),
            Events.Assign(near.JobId, $"{courier}-2"),
        ];
}
