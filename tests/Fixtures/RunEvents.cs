using MatchEngine.Core.Markets;
using MatchEngine.V1;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.Fixtures;

/// <summary>Runs along the street of <see cref="MapEvents"/>.</summary>
internal static class RunEvents
{
    public static readonly MapSettings Delivery = Settings.ForDelivery();

    public static Stop Pickup(string jobId, double km) =>
        new()
        {
            JobId = jobId,
            Kind = StopKind.Pickup,
            Location = Km(km),
        };

    public static Stop Dropoff(string jobId, double km) =>
        new()
        {
            JobId = jobId,
            Kind = StopKind.Dropoff,
            Location = Km(km),
        };

    /// <summary>Those of <see cref="Rider"/>.</summary>
    public static Stop[] StopsOf(string jobId, double km = 0) => [Pickup(jobId, km), Dropoff(jobId, km + 3)];

    public static Event WithRun(this Event message, params IEnumerable<Stop> stops) =>
        message.With(arrival => arrival.Run = new Run { Stops = { stops } });

    public static Event NewRun(string jobId, params IEnumerable<Stop> stops) =>
        new()
        {
            JobId = jobId,
            Move = new Move { Run = new Run { Stops = { stops } } },
        };

    /// <summary>Such as "+o1 -o1", for a pickup and a drop-off.</summary>
    public static string Text(this Run? run) =>
        string.Join(' ', run?.Stops.Select(stop => Text(stop.JobId, stop.Kind)) ?? []);

    public static string Text(this Match match) =>
        string.Join(' ', match.Stops.Select(stop => Text(stop.JobId, stop.Kind)));

    private static string Text(string jobId, StopKind kind) => (kind == StopKind.Pickup ? "+" : "-") + jobId;
}
