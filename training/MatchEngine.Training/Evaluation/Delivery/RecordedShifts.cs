using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Evaluation.Delivery;

/// <summary>
/// The shifts of a file, set against the orders that they are to serve. Those of another day or city would lose every
/// order under every policy, and give no error.
/// </summary>
internal static class RecordedShifts
{
    private const double FarKm = 50;

    /// <summary>A service that leaves more of its orders with nobody on duty has probably lost some rows.</summary>
    private const double UsualShareUncovered = 0.02;

    /// <summary>It tells the user, through the options' note, of a smaller part that does not fit.</summary>
    /// <param name="orders">In order of time.</param>
    public static Shift[] Read(string path, ReadOptions options, IReadOnlyList<TripRequest> orders)
    {
        var shifts = ShiftFile.Read(path, options);
        CheckTimes(path, shifts, orders, options.Note);
        CheckPlaces(path, shifts, orders, options.Note);
        return shifts;
    }

    /// <summary>The most couriers that an order finds on duty when it is ready.</summary>
    public static int MostOnDuty(IReadOnlyList<Shift> shifts, IReadOnlyList<TripRequest> orders) =>
        OnDutyWhenReady(shifts, orders).Max();

    private static IEnumerable<int> OnDutyWhenReady(IReadOnlyList<Shift> shifts, IReadOnlyList<TripRequest> orders)
    {
        var ends = new PriorityQueue<long, long>();
        var next = 0;
        foreach (var time in orders.Select(order => order.EarliestPickupMicroseconds).Order())
        {
            for (; next < shifts.Count && shifts[next].StartMicroseconds <= time; next++)
            {
                ends.Enqueue(shifts[next].EndMicroseconds, shifts[next].EndMicroseconds);
            }

            while (ends.TryPeek(out var end, out _) && end < time)
            {
                ends.Dequeue();
            }

            yield return ends.Count;
        }
    }

    private static void CheckTimes(string path, Shift[] shifts, IReadOnlyList<TripRequest> orders, Action<string> note)
    {
        var uncovered = OnDutyWhenReady(shifts, orders).Count(couriers => couriers == 0);
        var problem =
            $"{path}: no courier is on duty when {uncovered:N0} of the {orders.Count:N0} orders are ready. "
            + $"The shifts run {new Period(shifts[0].StartMicroseconds, shifts.Max(shift => shift.EndMicroseconds))}, "
            + $"and the orders {new Period(orders[0].TimeMicroseconds, orders[^1].TimeMicroseconds)}.";
        if (2 * uncovered > orders.Count)
        {
            throw new BadInputException($"{problem} Give the shifts of the orders' own days, in the same time zone.");
        }

        if (uncovered > UsualShareUncovered * orders.Count)
        {
            note($"{problem} If that is not so, look for missing rows or a wrong time zone.");
        }
    }

    private static void CheckPlaces(string path, Shift[] shifts, IReadOnlyList<TripRequest> orders, Action<string> note)
    {
        // One pickup stands for all those within about 10 km of it.
        Point[] pickups =
        [
            .. orders
                .Select(order => order.Pickup)
                .DistinctBy(place => (Math.Round(place.Latitude, 1), Math.Round(place.Longitude, 1)))
                .Select(place => place.ToPoint()),
        ];
        var far = shifts
            .Select(shift => shift.Location.ToPoint())
            .Count(start => !pickups.Any(pickup => pickup.KmTo(start) <= FarKm));
        var problem = $"{path}: {far:N0} of the {shifts.Length:N0} shifts start over {FarKm} km from the orders.";
        if (2 * far > shifts.Length)
        {
            throw new BadInputException(
                $"{problem} Give the shifts of the orders' own city, and check the order of latitude and longitude."
            );
        }

        if (far > 0)
        {
            note($"{problem} They count as on duty, and will hardly get an order.");
        }
    }
}
