using MatchEngine.Core.Markets;
using MatchEngine.Formats.Tables;
using MatchEngine.Training.Data;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.UnitTests.Training;

/// <summary>
/// Couriers take 3 minutes a km, and stay 150 s at a pickup and 200 s at a door. Each tenth order makes a detour.
/// </summary>
public sealed class OrderTableTests : IDisposable
{
    private const long FirstSecond = 1_767_225_600;
    private const string Places = "Restaurant Lat,Restaurant Lng,Customer Lat,Customer Lng";

    private static readonly MapAssumptions Usual = new(5, 15);

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("arrived_at_store,picked_up_at,arrived_at_customer,delivered_at", 3, 150, 200)]
    [InlineData("a,pickup_time,b,dropoff_time", 3, 180, 200)]
    [InlineData("a,b,c,d", 4.5, 180, 180)]
    public void The_pace_and_the_services_come_from_the_times_that_a_table_has(
        string times,
        double pace,
        double pickup,
        double dropoff
    )
    {
        var records = Read(Write($"placed_at,ready_at,{times},{Places},delivery_fee"));

        var draft = new MapDraft(records.Trips, Usual, records.Service);

        Assert.Equal(pace, draft.Settings.MinutesPerKm, 0.1);
        Assert.Equal(pickup, draft.Settings.PickupSeconds);
        Assert.Equal(dropoff, draft.Settings.DropoffSeconds, tolerance: 10);
        Assert.Equal(
            (true, 0.15, 15),
            (draft.Settings.IsDelivery, draft.Settings.WaitCostPerMinute, draft.Settings.LossCost)
        );
        Assert.Equal(200, draft.Trips.Count);
        Assert.All(draft.Trips, order => Assert.Equal(600e6, order.ReadyMicroseconds!.Value - order.TimeMicroseconds));
        var market = new MapMarket("meals", draft.Settings, notes: string.Join(' ', draft.SettingsNotes));
        Assert.Contains("the cost of a lost order", AssumedAmounts.In(market));
    }

    [Theory]
    [InlineData("time,ready_time,a,b,c,d,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,fare", true)]
    [InlineData($"created_at,a,b,c,d,e,{Places},fare", true)]
    [InlineData("created_at,a,b,c,d,e,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,fare", false)]
    public void Ready_times_or_a_shop_make_it_a_table_of_orders(string header, bool areOrders) =>
        Assert.Equal(areOrders, OrderColumns.Suit(Write(header), new ReadOptions()));

    [Fact]
    public void An_order_keeps_a_time_of_preparation_and_outlives_a_wrong_duration_but_not_a_wrong_ready_time()
    {
        var path = _folder.Write(
            "orders.csv",
            $"""
            order_time,prep_minutes,pickup_time,dropoff_time,{Places}
            2026-01-01 18:00:01,12.5,2026-01-01 18:20:00,2026-01-01 18:10:00,47,8,47.01,8
            2026-01-01 18:00:02,,,,47,8,47.01,8
            2026-01-01 18:00:03,1e30,,,47,8,47.01,8
            """
        );

        var records = Read(path);

        Assert.Equal(
            [(750_000_000, null), (null, null)],
            records.Trips.Select(order => (order.ReadyMicroseconds - order.TimeMicroseconds, order.Seconds))
        );
        Assert.Equal(1, records.Dropped.Counts["are ready over 7 days from when they were placed"]);
    }

    [Fact]
    public void Orders_that_shared_their_courier_do_not_count_toward_the_pace()
    {
        var rows = Enumerable
            .Range(0, 90)
            .Select(index =>
            {
                // Of each three orders, two are carried together and take twice as long.
                var (courier, seconds) = index % 3 == 0 ? ("alone", 360) : ("bundles", 720);
                var pickup = FirstSecond + (index / 3 * 1001);
                return $"{pickup - 600},{pickup},{pickup + seconds},{courier},47,8,{47 + (2 / Place.KmPerDegree)},8";
            });
        var header = $"placed_at,pickup_time,delivered_at,courier_id,{Places}";

        var records = Read(_folder.Write("orders.csv", string.Join('\n', rows.Prepend(header))));

        Assert.Equal(3, new MapDraft(records.Trips, Usual, records.Service).Settings.MinutesPerKm);
    }

    private static MapTrips Read(string path) => new(path, Period.AllTime, service: Service.Delivery);

    private string Write(string header)
    {
        var rows = Enumerable
            .Range(0, 200)
            .Select(index =>
            {
                var km = 0.5 + (index * 37 % 200 / 50.0);
                var placed = FirstSecond + (index * 61);
                var atPickup = placed + 300 + (index % 7 * 100);
                var pickedUp = Math.Max(atPickup, placed + 600) + 150;
                var atDoor = pickedUp + Math.Round(180 * km) + (index % 10 == 0 ? 600 : 0);
                return $"{placed},{placed + 600},{atPickup},{pickedUp},{atDoor},{atDoor + 200},"
                    + $"47,8,{47 + (km / Place.KmPerDegree)},8,5";
            });
        return _folder.Write("orders.csv", string.Join('\n', rows.Prepend(header)));
    }
}
