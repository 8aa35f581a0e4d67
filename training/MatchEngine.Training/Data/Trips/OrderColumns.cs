using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Trips;

namespace MatchEngine.Training.Data.Trips;

/// <summary>
/// The columns of a table of orders, under their usual names. An order's time is when it was placed, and its pickup is
/// a column of its own.
/// </summary>
internal static class OrderColumns
{
    private static readonly string[] Shops = ["restaurant", "store", "merchant", "vendor"];

    public static readonly Column Time = new([
        "time",
        "order_time",
        "placed_at",
        .. Column.Join(
            ["placement", "order_placed", "ordered", "order", "placed", "created", "order_created", "request"],
            Column.WordsForTime
        ),
        // A much-copied public table spells it so.
        "time_orderd",
        "timestamp",
        "datetime",
    ])
    {
        IsTime = true,
    };
    public static readonly PlaceColumns Pickup = PlaceColumns.Named(
        "the pickup",
        ["pickup", .. Shops, "origin", "start", "from", "source", "sender"]
    );
    public static readonly PlaceColumns Dropoff = PlaceColumns.Named(
        "the drop-off",
        ["dropoff", "customer", "delivery", "drop", "destination", "end", "to", "dest", "recipient", "consumer"]
    );
    public static readonly Column Fare = new("fare", "delivery_fee", "fee", "fare_amount", "price")
    {
        IsOptional = true,
        IsMoney = true,
    };

    private static readonly Column ReadyTime = TimeOf(["ready", "food_ready", "order_ready", "prepared"]);
    private static readonly Column PrepMinutes = Optional(
        "prep_minutes",
        "preparation_minutes",
        "prep_time_minutes",
        "preparation_time_min"
    );
    private static readonly Column AtPickup = TimeOf(
        ["pickup_arrival", "arrival_at_pickup"],
        "arrived_at_pickup",
        "arrived_at_restaurant",
        "arrived_at_store"
    );
    private static readonly Column PickedUp = TimeOf(["pickup", "picked_up", "order_picked", "order_picked_up"]);
    private static readonly Column AtDoor = TimeOf(
        ["dropoff_arrival", "arrival_at_destination"],
        "arrived_at_dropoff",
        "arrived_at_customer"
    );
    private static readonly Column Delivered = TimeOf(["dropoff", "delivered", "dropped_off", "actual_delivery"]);

    private static readonly Column CourierId = Optional("courier_id", "driver_id", "courier", "delivery_person_id");

    // A "duration" of an order is as often from the click as from the pickup, so that name is not taken.
    private static readonly Column Seconds = Optional("seconds", "trip_seconds");

    public static Column[] Times => [Time, ReadyTime, AtPickup, PickedUp, AtDoor, Delivered];

    public static Column[] Amounts => [PrepMinutes, TripColumns.Minutes, Seconds, Fare];

    public static Column[] All => [.. Times, .. Pickup.Both, .. Dropoff.Both, .. Amounts, CourierId];

    /// <summary>Whether a table has the columns of orders, and ready times or a shop as its pickup.</summary>
    public static bool Suit(string path, ReadOptions options)
    {
        var orders = new Table(path, All, options) { KeepsFaultyRows = true };
        return orders.HasColumns()
            && (
                new Table(path, [PlaceColumns.Named("the shop", Shops).Both.First()], options).HasColumns()
                || orders.Read().Any(row => !row.IsMissing(ReadyTime) || !row.IsMissing(PrepMinutes))
            );
    }

    /// <param name="row">Its cells can be read.</param>
    /// <param name="previous">The time of the row above.</param>
    public static RecordedTrip Read(Row row, long previous)
    {
        var placed = row.Time(Time).Following(previous);
        var preparation = Math.Clamp(
            60 * row.TryNumber(PrepMinutes) ?? 0,
            -2 * TripFile.MaxSeconds,
            2 * TripFile.MaxSeconds
        );
        var ready = After(ReadyTime) ?? (row.IsMissing(PrepMinutes) ? null : placed + (long)(preparation * 1e6));
        var pickedUp = After(PickedUp);
        var given = (60 * row.TryNumber(TripColumns.Minutes)) ?? row.TryNumber(Seconds);
        var seconds = given ?? ((After(AtDoor) ?? After(Delivered)) - pickedUp) / 1e6;
        var serviceStart = After(AtPickup) < ready ? ready : After(AtPickup);
        var order = new RecordedTrip(
            placed,
            Pickup.TryRead(row)!.Value,
            Dropoff.TryRead(row)!.Value,
            seconds,
            row.TryNumber(Fare)
        )
        {
            ReadyMicroseconds = ready,
            Carried = !row.IsMissing(CourierId) && pickedUp is { } time ? (row.Text(CourierId), time) : null,
            PickupServiceSeconds = (pickedUp - serviceStart) / 1e6,
            DropoffServiceSeconds = (After(Delivered) - After(AtDoor)) / 1e6,
        };

        // A replay times each run for itself, so an order with a wrong duration is still of use.
        return order.HasPossibleDuration ? order : order with { Seconds = null };

        long? After(Column column) => row.IsMissing(column) ? null : row.Time(column).Following(placed);
    }

    private static Column Optional(params string[] names) => new(names) { IsOptional = true };

    /// <param name="steps">Words for the step, which one of the words for a time goes with.</param>
    /// <param name="names">Whole names, which are preferred.</param>
    private static Column TimeOf(string[] steps, params string[] names) =>
        new([.. names, .. Column.Join(steps, Column.WordsForTime)]) { IsOptional = true, IsTime = true };
}
