using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Formats;

namespace MatchEngine.Fleet.Delivery;

/// <summary>
/// Makes up shifts of a few hours that follow the orders. A shift starts whenever fewer couriers are on duty than the
/// hour's orders call for, so there are too many for a while after each peak, as in a true service.
/// </summary>
public static class PlausibleShifts
{
    private const long StepMicroseconds = 5 * TimeSpan.MicrosecondsPerMinute;
    private const int StepsInHour = 12;
    private const double ShortestHours = 2;
    private const double LongestHours = 5;

    /// <summary>The drive to a pickup is taken to be this share of the mean trip.</summary>
    private const double ApproachShare = 0.7;

    /// <summary>How many couriers the busiest hour would keep busy, if each carried one order at a time.</summary>
    public static double BusyAtPeak(IReadOnlyList<TripRequest> orders, MapSettings map)
    {
        var tripMinutes = orders.Average(order => order.Pickup.KmTo(order.Dropoff)) * map.MinutesPerKm;
        var minutes = ((1 + ApproachShare) * tripMinutes) + ((map.PickupSeconds + map.DropoffSeconds) / 60);

        // Orders that span less than an hour come faster than their number says, but none needs two couriers.
        var span = orders.Max(order => order.TimeMicroseconds) - orders.Min(order => order.TimeMicroseconds);
        var busiestMinutes = Math.Min(Math.Max(MarketClock.ToMinutes(span), Math.Max(minutes, 1)), 60);
        return OrdersInHourAround(orders).Values.Max(hour => hour.Count) * minutes / busiestMinutes;
    }

    /// <summary>A scarce, a usual and an ample number of couriers for the busiest hour of these orders.</summary>
    public static int[] UsualFleets(IReadOnlyList<TripRequest> orders, MapSettings map)
    {
        var busy = BusyAtPeak(orders, map);
        return [.. new[] { 0.7, 1, 1.4 }.Select(factor => Math.Max((int)Math.Ceiling(factor * busy), 1)).Distinct()];
    }

    /// <summary>In order of their starts. Each starts at the door of some order of its hour.</summary>
    /// <param name="couriersAtPeak">How many are on duty in the busiest hour.</param>
    public static Shift[] For(IReadOnlyList<TripRequest> orders, int couriersAtPeak, long seed)
    {
        var random = new FastRandom(seed, (long)RandomStream.Shifts);
        var hours = OrdersInHourAround(orders);
        double peak = hours.Values.Max(hour => hour.Count);
        var ends = new PriorityQueue<long, long>();
        List<Shift> shifts = [];
        foreach (var (start, hour) in hours)
        {
            while (ends.TryPeek(out var first, out _) && first <= start)
            {
                ends.Dequeue();
            }

            while (ends.Count < (long)couriersAtPeak * hour.Count / peak)
            {
                var steps = (int)(StepsInHour * double.Lerp(ShortestHours, LongestHours, random.NextDouble()));
                var end = start + (steps * StepMicroseconds);
                ends.Enqueue(end, end);
                shifts.Add(new Shift(start, end, orders[hour[(int)(random.NextDouble() * hour.Count)]].Dropoff));
            }
        }

        return [.. shifts];
    }

    /// <summary>For each step that has any, the orders that are ready within half an hour of it.</summary>
    private static SortedDictionary<long, List<int>> OrdersInHourAround(IReadOnlyList<TripRequest> orders)
    {
        Dictionary<long, List<int>> hours = [];
        foreach (var (index, order) in orders.Index())
        {
            var next = MarketClock.RoundUp(order.EarliestPickupMicroseconds, StepMicroseconds);
            for (var step = -StepsInHour / 2; step < StepsInHour / 2; step++)
            {
                var time = next + (step * StepMicroseconds);
                if (!hours.TryGetValue(time, out var hour))
                {
                    hour = [];
                    hours.Add(time, hour);
                }

                hour.Add(index);
            }
        }

        return new SortedDictionary<long, List<int>>(hours);
    }
}
