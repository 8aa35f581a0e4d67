using Google.Protobuf.WellKnownTypes;
using MatchEngine.Client;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// A careless delivery backend. Its couriers come anew after each match, let offers time out, and go on listing orders
/// that were declined, cancelled or delivered. All its places lie within seconds of each other, so orders are stacked.
/// </summary>
internal sealed class DeliveryBackend(ICaller caller)
{
    public static readonly MapSettings Settings = RunEvents.Delivery with { PickupSeconds = 1, DropoffSeconds = 1 };

    private const double DistrictKm = -500;

    private readonly List<Courier> _couriers = [];
    private readonly List<Event> _orders = [];
    private readonly HashSet<string> _cancelled = [];
    private int _ids;

    private Random Random => caller.Timeline.Random;

    public async Task RunAsync(Func<bool> goesOn)
    {
        for (var capacity = 2; capacity <= 4; capacity++)
        {
            var shiftEnd = caller.Now.AddSeconds(capacity == 4 ? Random.Next(5, 20) : 3600);
            _couriers.Add(new Courier(NewId("courier"), capacity, shiftEnd));
            await ComeAnewAsync(_couriers[^1]);
        }

        await PlaceOrderAsync();
        while (goesOn())
        {
            var courier = _couriers[Random.Next(_couriers.Count)];
            await FollowAsync(courier);
            await ActAsync(courier);

            // An order that the store has lost is one that the engine does not know.
            var fault = await FindFaultAsync();
            BrokenPromiseException.Unless(fault is null || caller.DataLosses > 0, History.OneRun, () => fault!);
            await caller.PauseAsync(0.5);
        }
    }

    private async Task ActAsync(Courier courier)
    {
        var orderId = _orders[^Random.Next(1, Math.Min(_orders.Count, 6) + 1)].JobId;
        var listedId = courier.Run.Count > 0 ? courier.Run[Random.Next(courier.Run.Count)].JobId : orderId;
        switch (Random.Next(10))
        {
            case < 3:
                await PlaceOrderAsync();
                break;
            case < 5:
                await SendAsync(Assign(orderId, courier.JobId));
                break;
            case < 7:
                await SendAsync(Decline(listedId));
                break;
            case 7:
                await SendAsync(Abandon(orderId));
                _cancelled.Add(orderId);
                break;
            case 8:
                await SendAsync(RunEvents.NewRun(courier.JobId, courier.Run));
                break;
            case 9 when courier.Run is [var stop, ..]:
                courier.Run.RemoveAt(0);
                await SendAsync(stop.Kind == StopKind.Pickup ? PickedUp(stop.JobId) : DroppedOff(stop.JobId));
                break;
        }
    }

    private async Task PlaceOrderAsync()
    {
        var order = DeliveryEvents.Order(NewId("order"), Place(Random.Next(2)), Place(Random.Next(2, 5)), fare: 10);
        order.Arrival.Load = Random.Next(1, 3);
        order.Arrival.Deadline = caller.Timeline.Chance(0.3) ? caller.Now.AddSeconds(20).ToTimestamp() : null;
        _orders.Add(order);
        await SendAsync(order);
    }

    private async Task FollowAsync(Courier courier)
    {
        var call = new Call
        {
            Market = Cluster.Town,
            GetJob = new() { JobId = courier.JobId },
        };
        var job = (await caller.AskAsync(call)).Job;
        if (job?.Match is { } match)
        {
            if (caller.Timeline.Chance(0.7))
            {
                await SendAsync(Accept(courier.JobId, match.MatchId));
            }

            var stops = _orders.SelectMany(DeliveryEvents.StopsOf);
            courier.Run = DeliveryEvents.RunAfter(match, stops);
            await caller.PauseAsync(caller.Timeline.Chance(0.2) ? 3 : 0);
        }

        if (job?.State != JobState.Waiting || caller.Timeline.Chance(0.1))
        {
            await ComeAnewAsync(courier);
        }
    }

    private async Task ComeAnewAsync(Courier courier)
    {
        var arrival = DeliveryEvents.Courier(
            NewId(courier.Person),
            courier.Person,
            Place(0),
            courier.Run,
            courier.ShiftEnd
        );
        arrival.Arrival.Capacity = courier.Capacity;
        courier.JobId = (await SendAsync(arrival))?.JobId ?? arrival.JobId;
    }

    /// <summary>One page lists the waiting jobs of one moment.</summary>
    private async Task<string?> FindFaultAsync()
    {
        var call = new Call
        {
            Market = Cluster.Town,
            ListJobs = new() { PageSize = 1000 },
        };
        var jobs = (await caller.AskAsync(call)).Jobs.Jobs;
        var places = jobs.Where(job => job.ClassId == "rider").ToDictionary(job => job.JobId, _ => "waits");
        foreach (var job in jobs)
        {
            foreach (var orderId in job.Run?.Stops.Select(stop => stop.JobId).Distinct() ?? [])
            {
                if (_cancelled.Contains(orderId) || !places.TryAdd(orderId, $"is on that of {job.JobId}"))
                {
                    return $"{orderId} is on the run of {job.JobId}, and {places.GetValueOrDefault(orderId, "is cancelled")}.";
                }
            }
        }

        return null;
    }

    private static Google.Type.LatLng Place(int door) => Km(DistrictKm + (0.02 * door));

    private string NewId(string kind) => $"{kind}-{++_ids}";

    /// <returns>Null if the town was full.</returns>
    private async Task<Outcome?> SendAsync(Event message) =>
        (await caller.DecideAsync(Request(message).WithId(NewId("delivery"))))?.Outcomes[0];

    private sealed record Courier(string Person, int Capacity, DateTimeOffset ShiftEnd)
    {
        public string JobId { get; set; } = "";

        public List<Stop> Run { get; set; } = [];
    }
}
