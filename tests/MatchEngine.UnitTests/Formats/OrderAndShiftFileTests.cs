using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;

namespace MatchEngine.UnitTests.Formats;

public sealed class OrderAndShiftFileTests : IDisposable
{
    private const string OrderHeader =
        "time,ready_time,pickup_latitude,pickup_longitude,dropoff_latitude,dropoff_longitude,fare\n";
    private const string ShiftHeader = "start,end,latitude,longitude\n";
    private const long Noon = 1_420_891_200_000_000;
    private const long Minute = TimeSpan.MicrosecondsPerMinute;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("csv")]
    [InlineData("jsonl")]
    [InlineData("parquet")]
    public void Orders_and_shifts_are_read_as_they_were_written(string format)
    {
        var order = new TripRequest(Noon, new Place(47, 8), new Place(47.01, 8), Seconds: 200, Fare: 10);
        TripRequest[] orders = [order, order.Later(Minute) with { ReadyMicroseconds = Noon + (15 * Minute) }];
        Shift[] shifts = [new(Noon, Noon + (90 * Minute), order.Pickup), new(Noon + 1, Noon + Minute, order.Dropoff)];

        TripFile.Write(_folder[$"orders.{format}"], orders);
        ShiftFile.Write(_folder[$"shifts.{format}"], shifts.Reverse());

        Assert.Equal(orders, TripFile.ReadOrders(_folder[$"orders.{format}"]));
        Assert.Equal(shifts, ShiftFile.Read(_folder[$"shifts.{format}"]));
    }

    [Fact]
    public void Only_orders_may_leave_out_their_seconds()
    {
        var path = _folder.Write("orders.csv", OrderHeader + "2015-01-10 12:00,2015-01-10 12:15,47,8,47.01,8,10\n");

        Assert.Equal(Noon + (15 * Minute), TripFile.ReadOrders(path).Single().ReadyMicroseconds);
        var error = Assert.Throws<BadInputException>(() => TripFile.Read(path));
        Assert.Contains("no column is named seconds", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void An_order_whose_rounded_time_is_spread_keeps_its_time_of_preparation()
    {
        var rows = Enumerable
            .Range(0, 100)
            .Select(order =>
                $"2015-01-10 12:{order / 30 * 15:00},2015-01-10 12:{(order / 30 * 15) + 7:00},47,8,47,8,5\n"
            );

        var orders = TripFile.ReadOrders(_folder.Write("orders.csv", OrderHeader + string.Concat(rows)));

        Assert.Equal(100, orders.DistinctBy(order => order.TimeMicroseconds).Count());
        Assert.All(orders, order => Assert.Equal(7 * Minute, order.ReadyMicroseconds - order.TimeMicroseconds));
    }

    [Theory]
    [InlineData(OrderHeader + "2015-01-10 12:00,soon,47,8,47,8,5", "line 2: ready_time is 'soon'")]
    [InlineData(OrderHeader + "2015-01-10 12:00,15,47,8,47,8,5", "a time within 7 days of the order's own")]
    [InlineData(ShiftHeader, "it has no shifts")]
    [InlineData(ShiftHeader + "2015-01-10 22:00,2015-01-10 02:00,47,8", "must be after the start")]
    [InlineData(ShiftHeader + "2015-01-10 22:00,2016-01-10 23:00,47,8", "by 7 days at most")]
    [InlineData(ShiftHeader + "2015-01-10 22:00,,47,8", "line 2: end is empty")]
    [InlineData(ShiftHeader + "2015-01-10 22:00,2015-01-10 23:00,0,0", "line 2: the place is at 0, 0")]
    public void A_bad_row_is_refused_with_its_cause(string text, string cause)
    {
        var path = _folder.Write("table.csv", text);

        var error = Assert.Throws<BadInputException>(() =>
            text.StartsWith(ShiftHeader, StringComparison.Ordinal) ? ShiftFile.Read(path) : TripFile.ReadOrders(path)
        );

        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }
}
