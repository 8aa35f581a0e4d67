using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats.Text;
using MatchEngine.Formats.Trips;

namespace MatchEngine.Training.Data.Trips;

/// <summary>
/// The pace and the service times that orders show. An order that shared its courier may have made a detour, so the
/// pace leaves out those that are known to have, and each figure is from medians.
/// </summary>
internal sealed class CourierTimes
{
    public const double LongestServiceSeconds = 3600;

    private const int FewestOrders = 20;
    private const double ShortestKm = 0.3;

    /// <summary>A smaller part of a trip's time that does not grow with its length is noise.</summary>
    private const double ShortestServiceSeconds = 30;

    /// <param name="usual">It has the service times to assume.</param>
    public CourierTimes(List<RecordedTrip> orders, MapAssumptions assumed, MapSettings usual)
    {
        var timed = WithoutShared(orders.FindAll(order => order.Seconds is not null))
            .Where(order => order.Km >= ShortestKm)
            .ToList();
        var atDoor = MedianOf(orders.Select(order => order.DropoffServiceSeconds), "at the door");
        var line = atDoor is null ? FitLine(timed) : null;
        Pace = Given(assumed.MinutesPerKm)
            ?? line?.Pace
            ?? PaceOf(timed)
            ?? Assumed(TripEstimates.UsualMinutesPerKm, "--minutes-per-km");
        PickupSeconds = Given(assumed.PickupSeconds)
            ?? MedianOf(orders.Select(order => order.PickupServiceSeconds), "at the pickup once the order was ready")
            ?? (assumed.DurationsHavePickup ? line?.Service : null)
            ?? Assumed(usual.PickupSeconds, "--pickup-seconds");
        DropoffSeconds = Given(assumed.DropoffSeconds)
            ?? atDoor
            ?? (assumed.DurationsHavePickup ? null : line?.Service)
            ?? Assumed(usual.DropoffSeconds, "--dropoff-seconds");
    }

    /// <summary>In minutes for a km of the straight line.</summary>
    public Figure Pace { get; }

    public Figure PickupSeconds { get; }

    public Figure DropoffSeconds { get; }

    public string[] Notes =>
        [
            $"The pace is {Pace.Value} minutes a km in a straight line: {Pace.Basis}.",
            $"A pickup takes {PickupSeconds.Value} seconds: {PickupSeconds.Basis}.",
            $"A drop-off takes {DropoffSeconds.Value} seconds: {DropoffSeconds.Basis}.",
        ];

    private static IEnumerable<RecordedTrip> WithoutShared(List<RecordedTrip> timed) =>
        timed
            .GroupBy(order => order.Carried?.CourierId)
            .SelectMany(ofCourier =>
                ofCourier.Key is null ? ofCourier : CarriedAlone([.. ofCourier.OrderBy(PickupOf)])
            );

    /// <param name="orders">Those of one courier, in the order of their pickups.</param>
    private static IEnumerable<RecordedTrip> CarriedAlone(RecordedTrip[] orders)
    {
        var busyUntil = double.NegativeInfinity;
        foreach (var (index, order) in orders.Index())
        {
            var door = PickupOf(order) + (order.Seconds!.Value * 1e6);
            if (busyUntil <= PickupOf(order) && (index == orders.Length - 1 || door <= PickupOf(orders[index + 1])))
            {
                yield return order;
            }

            busyUntil = Math.Max(busyUntil, door);
        }
    }

    private static long PickupOf(RecordedTrip order) => order.Carried!.Value.PickupMicroseconds;

    private static Figure? Given(double? value) => value is null ? null : new Figure(value.Value, "as given");

    private static Figure Assumed(double value, string option) =>
        new(value, $"an assumption, as the orders do not show it. Set it with {option}");

    private static Figure? MedianOf(IEnumerable<double?> stays, string where)
    {
        var possible = stays.OfType<double>().Where(seconds => seconds is >= 0 and <= LongestServiceSeconds).ToList();
        return possible.Count < FewestOrders
            ? null
            : new Figure(Math.Round(Quantile.Median(possible)), $"the median of {possible.Count:N0} stays {where}");
    }

    private static Figure? PaceOf(List<RecordedTrip> timed) =>
        timed.Count < FewestOrders
            ? null
            : new Figure(
                Digits.Keep(Quantile.Median(timed.Select(order => order.Seconds!.Value / 60 / order.Km)), 3),
                $"the median of {timed.Count:N0} orders"
            );

    /// <summary>The line through the middles of the shortest and of the longest third of the trips.</summary>
    /// <returns>Null unless it rises, and leaves a part of the time for the service.</returns>
    private static (Figure Pace, Figure Service)? FitLine(List<RecordedTrip> timed)
    {
        if (timed.Count < 3 * FewestOrders)
        {
            return null;
        }

        var byLength = timed.OrderBy(order => order.Km).ToList();
        var shortest = MiddleOf(byLength[..(timed.Count / 3)]);
        var longest = MiddleOf(byLength[^(timed.Count / 3)..]);
        var secondsPerKm = (longest.Seconds - shortest.Seconds) / (longest.Km - shortest.Km);
        var service = Quantile.Median(timed.Select(order => order.Seconds!.Value - (secondsPerKm * order.Km)));
        var isSound = longest.Km - shortest.Km >= ShortestKm && secondsPerKm >= 1;
        if (!isSound || service is < ShortestServiceSeconds or > LongestServiceSeconds)
        {
            return null;
        }

        return (
            new Figure(
                Digits.Keep(secondsPerKm / 60, 3),
                $"how the time of {timed.Count:N0} orders grows with their length"
            ),
            new Figure(Math.Round(service), "the part of an order's time on board that does not grow with its length")
        );

        static (double Km, double Seconds) MiddleOf(List<RecordedTrip> part) =>
            (
                Quantile.Median(part.Select(order => order.Km)),
                Quantile.Median(part.Select(order => order.Seconds!.Value))
            );
    }

    /// <param name="Basis">Where it comes from.</param>
    internal sealed record Figure(double Value, string Basis);
}
