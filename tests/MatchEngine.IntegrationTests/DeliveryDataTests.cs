using Google.Protobuf.WellKnownTypes;
using Google.Type;
using MatchEngine.Client;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Harness.RunningProgram;

namespace MatchEngine.IntegrationTests;

public sealed class DeliveryDataTests : IDisposable
{
    private static readonly DateTimeOffset Start = new(2020, 1, 1, 18, 0, 0, TimeSpan.Zero);
    private static readonly DateTimeOffset ShiftEnd = Start.AddHours(2);

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Orders_draft_a_market_whose_export_replays_and_gives_the_orders_and_the_shifts_back()
    {
        var rows = Enumerable
            .Range(0, 24)
            .Select(index =>
                $"{Start.AddMinutes(2 * index):O},{Start.AddMinutes((2 * index) + 5 + (index % 4 * 3)):O},"
                + $"{40 + (index % 2 * 0.01)},-74,{40.02 + (index % 5 * 0.003)},-74.01,10"
            );
        var header = "placed_at,ready_at,store_lat,store_lng,customer_lat,customer_lng,delivery_fee";
        var table = _folder.Write("table.csv", string.Join('\n', rows.Prepend(header)));
        await TrainAsync(
            "trips",
            table,
            "--market-out",
            _folder["town.json"],
            "--trips-out",
            _folder["orders.csv"],
            "--minutes-per-km",
            "2"
        );
        var orders = TripFile.ReadOrders(_folder["orders.csv"]);
        using var first = await ServeAsync("first");
        var matches = await DeliverAsync(first, orders);

        await SucceedAsync(
            "matchengine",
            "export",
            "--market",
            "town",
            "--data",
            _folder["first"],
            "--out",
            _folder["log.csv"]
        );
        using var second = await ServeAsync("second");
        await SucceedAsync("matchengine", "send", _folder["log.csv"], "--market", "town", "--to", second.GrpcUrl);
        await TrainAsync(
            "trips",
            _folder["log.csv"],
            "--trips-out",
            _folder["back.csv"],
            "--shifts-out",
            _folder["shifts.csv"]
        );

        Assert.Equal(24, matches.Count);
        Assert.Contains(matches, match => match.Stops.Count > 3);
        var updates = await second.UpdatesAsync(first: 1, (await second.StatusAsync()).LastSequence);
        Assert.Equal(matches.Select(Describe), updates.Select(update => update.Match).OfType<Match>().Select(Describe));
        Assert.Equal(
            orders.Select(order => order with { Seconds = 0 }),
            TripFile.ReadOrders(_folder["back.csv"]).Select(order => order with { Seconds = 0 })
        );
        Assert.Equal(
            Enumerable.Range(0, 3).Select(courier => (Start, ShiftEnd, Km(courier).Latitude)),
            ShiftFile
                .Read(_folder["shifts.csv"])
                .Select(shift =>
                    (
                        UnixTime.ToDateTime(shift.StartMicroseconds),
                        UnixTime.ToDateTime(shift.EndMicroseconds),
                        shift.Location.Latitude
                    )
                )
        );

        static string Describe(Match match) => $"{match.LeftJobId} {match.RightJobId} {match.Time} {match.Stops}";
    }

    private static Task TrainAsync(params string[] arguments) => SucceedAsync("matchengine-train", arguments);

    private static async Task SucceedAsync(string program, params string[] arguments) =>
        (await RunAsync(program, arguments)).Succeeded();

    /// <summary>Plays a backend until the shifts end, whose three couriers keep to the plans of their matches.</summary>
    private static async Task<List<Match>> DeliverAsync(ServeProcess engine, TripRequest[] requests)
    {
        var orders = requests.Select(ToOrder).ToList();
        var couriers = Enumerable.Range(0, 3).Select(number => new Courier(number)).ToList();
        List<Match> matches = [];
        List<Event> events = [.. couriers.Select(courier => courier.Arrive())];
        for (var now = Start; now < ShiftEnd; now = now.AddSeconds(30))
        {
            events.AddRange(orders.Where(order => order.Time.ToDateTimeOffset() == now));
            events.AddRange(couriers.SelectMany(courier => courier.Serve(now)));
            var answer = await engine.DecideAsync(events.Append(Tick()).Select(message => message.At(now)));
            events.Clear();
            foreach (var match in answer.Matches)
            {
                var courier = couriers.Single(courier => courier.JobId == match.RightJobId);
                courier.Take(match, orders.Single(order => order.JobId == match.LeftJobId));
                events.Add(courier.Arrive());
                matches.Add(match);
            }
        }

        return matches;
    }

    private static Event ToOrder(TripRequest request, int index)
    {
        var placed = UnixTime.ToDateTime(request.TimeMicroseconds);
        var order = DeliveryEvents.Order(
            $"o{index}",
            new LatLng { Latitude = request.Pickup.Latitude, Longitude = request.Pickup.Longitude },
            new LatLng { Latitude = request.Dropoff.Latitude, Longitude = request.Dropoff.Longitude },
            request.Fare,
            UnixTime.ToDateTime(request.ReadyMicroseconds!.Value),
            deadline: placed.AddMinutes(40)
        );
        return order.With(arrival => arrival.Load = 1 + (index % 2)).At(placed);
    }

    private Task<ServeProcess> ServeAsync(string data) =>
        ServeProcess.StartAsync("--market", _folder["town.json"], "--data", _folder[data]);

    private sealed class Courier(int number)
    {
        private LatLng _location = Km(number);
        private DateTimeOffset _leaves = Start;
        private List<Stop> _stops = [];
        private List<PlannedStop> _plan = [];
        private int _matches;

        public string JobId => $"c{number}-{_matches}";

        public Event Arrive() =>
            DeliveryEvents
                .Courier(JobId, $"c{number}", _location, _stops, ShiftEnd, _leaves)
                .With(arrival => arrival.Capacity = 3 + number)
                .With(arrival => arrival.PaceFactor = 1 + (number / 4.0));

        public void Take(Match match, Event order)
        {
            _stops = DeliveryEvents.RunAfter(match, [.. _stops, .. DeliveryEvents.StopsOf(order)]);
            _plan = [.. match.Stops];
            _matches++;
        }

        public IEnumerable<Event> Serve(DateTimeOffset now)
        {
            while (_plan.Count > 0 && _plan[0].Time <= now.ToTimestamp())
            {
                var stop = _stops[0];
                _location = stop.Location;
                _leaves = now.AddMinutes(3);
                _stops.RemoveAt(0);
                _plan.RemoveAt(0);
                yield return stop.Kind == StopKind.Pickup ? PickedUp(stop.JobId) : DroppedOff(stop.JobId);
                yield return DeliveryEvents.NewRun(JobId, _location, _stops, _leaves);
            }
        }
    }
}
