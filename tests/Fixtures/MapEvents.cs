using Google.Protobuf.WellKnownTypes;
using Google.Type;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Trials;
using MatchEngine.V1;
using Mode = MatchEngine.Core.Markets.Mode;

namespace MatchEngine.Fixtures;

/// <summary>Events along one street that runs north, where a km takes two minutes.</summary>
internal static class MapEvents
{
    public static readonly MapSettings Settings = new(
        MinutesPerKm: 2,
        WaitCostPerMinute: 0.3,
        LossCost: 3,
        PickupCostPerMinute: 0.1
    );

    /// <summary>A trial with this seed gives its first block to the model.</summary>
    public static int SeedThatStartsWithModel =>
        Enumerable
            .Range(1, 99)
            .First(seed =>
                new TrialPlan(Mode.Baseline, TrialPlan.DefaultBlockMicroseconds, 0, seed).ModeOf(0) == Mode.Model
            );

    public static MapMarket Town(string name = "town", MapSettings? settings = null) =>
        new MapMarket(name, settings ?? Settings);

    public static LatLng Km(double km) => new() { Latitude = 40 + (km / Place.KmPerDegree), Longitude = -74 };

    public static Event Rider(string jobId, double km, double fare = 12) =>
        new()
        {
            JobId = jobId,
            Arrival = new Arrival
            {
                ClassId = "rider",
                Location = Km(km),
                Trip = new Trip
                {
                    Destination = Km(km + 3),
                    Value = fare,
                    Duration = TimeSpan.FromMinutes(8).ToDuration(),
                },
            },
        };

    /// <summary>A rider who asks and leaves at once, so that drivers may be advised to go there.</summary>
    public static Event[] Demand(double km) => [Rider($"demand-{km}", km), Events.Abandon($"demand-{km}")];

    public static Event Driver(string jobId, double km) =>
        new()
        {
            JobId = jobId,
            Arrival = new Arrival { ClassId = "driver", Location = Km(km) },
        };

    public static Event Fix(string jobId, double km) =>
        new()
        {
            JobId = jobId,
            Move = new Move { Location = Km(km) },
        };

    public static Event Accept(string jobId, string matchId = "") =>
        new()
        {
            JobId = jobId,
            Accept = new Accept { MatchId = matchId },
        };

    public static Event PickedUp(string jobId, string matchId = "") =>
        new()
        {
            JobId = jobId,
            PickedUp = new PickedUp { MatchId = matchId },
        };

    public static Event DroppedOff(string jobId, string matchId = "") =>
        new()
        {
            JobId = jobId,
            DroppedOff = new DroppedOff { MatchId = matchId },
        };

    public static Event Tick() => new() { Tick = new Tick() };

    public static Event With(this Event message, Action<Arrival> change)
    {
        change(message.Arrival);
        return message;
    }

    public static Event ReadyAt(this Event message, DateTimeOffset time) =>
        message.With(arrival => arrival.ReadyTime = time.ToTimestamp());

    /// <summary>
    /// An event of the class market "town", as a map market has it. Its north and south lie a km apart.
    /// </summary>
    public static Event OnMap(this Event message)
    {
        if (message.Arrival is { ClassId: [.., '-', var end] } arrival)
        {
            arrival.ClassId = arrival.ClassId[..^2];
            arrival.Location = Km(end == 'n' ? 1 : 0);
        }
        else if (message.Move is { ClassId: [.., '-', var target] } move)
        {
            move.ClassId = "";
            move.Location = Km(target == 'n' ? 1 : 0);
        }

        return message;
    }
}
