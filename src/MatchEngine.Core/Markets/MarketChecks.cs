using MatchEngine.Core.Input;

namespace MatchEngine.Core.Markets;

/// <summary>
/// What a market must satisfy. This is less than the paper assumes: real markets are unbalanced, and have ties,
/// zero costs and classes with no partner. Messages name fields as the market file does.
/// </summary>
internal static class MarketChecks
{
    private const int MaxClasses = 5_000;
    private const int MaxActivities = 250_000;
    private const double MinTimeToLiveSeconds = 1e-6;

    // Prices are 32-bit floats that hold sums and quotients of these numbers, so the range leaves room on both sides.
    private const double Largest = 1e12;
    private const double SmallestPositive = 1e-12;

    public static void Check(Market market)
    {
        CheckId("name", market.Name);
        CheckNumber("timeUnitSeconds", market.TimeUnitSeconds, SmallestPositive);
        CheckDuration("holdSeconds", market.HoldSeconds, 0);
        CheckClasses(market);
    }

    public static void Check(ClassMarket market)
    {
        CheckNumber("discountRate", market.DiscountRate, SmallestPositive);
        CheckNumber("scale", market.Scale, SmallestPositive);
        CheckNumber("serviceFloor", market.ServiceFloor, 0, 1);
        CheckActivities(market);
    }

    public static MapSettings Check(MapSettings map)
    {
        const double minutesOfDay = 24 * 60;
        CheckNumber("minutesPerKm", map.MinutesPerKm, 0.01, 1000);
        CheckNumber("maxPickupMinutes", map.MaxPickupMinutes, 0.01, minutesOfDay);
        CheckNumber("roundSeconds", map.RoundSeconds, 0.1, 3600);
        CheckNumber("offerSeconds", map.OfferSeconds ?? 1, 1, 900);
        CheckNumber("pickupSeconds", map.PickupSeconds, 0, 3600);
        CheckNumber("dropoffSeconds", map.DropoffSeconds, 0, 3600);
        CheckNumber("serviceFloor", map.ServiceFloor, 0, 1);
        CheckNumber("rider.waitCostPerMinute", map.WaitCostPerMinute, 0);
        CheckNumber("rider.lossCost", map.LossCost, 0);
        CheckNumber("rider.meanPatienceMinutes", map.RiderPatienceMinutes, 0.01, 1e6);
        CheckDuration("rider.timeToLiveSeconds", map.RiderTimeToLiveSeconds, MinTimeToLiveSeconds);
        CheckDuration("rider.longestWaitSeconds", map.LongestWaitSeconds, 0);
        CheckNumber("driver.pickupCostPerMinute", map.PickupCostPerMinute, 0);
        CheckNumber("driver.meanPatienceMinutes", map.DriverPatienceMinutes, 0.01, 1e6);
        CheckDuration("driver.timeToLiveSeconds", map.DriverTimeToLiveSeconds, MinTimeToLiveSeconds);
        CheckDuration("driver.staleAfterSeconds", map.StaleAfterSeconds, MinTimeToLiveSeconds);
        CheckQueues(map);
        return map;
    }

    private static void CheckQueues(MapSettings map)
    {
        var queues = map.Queues.All;
        if (map.IsDelivery && !queues.IsEmpty)
        {
            throw new BadInputException("queues are for a market of rides, and this one's service is delivery.");
        }

        if (queues.Length > QueueRules.Most)
        {
            throw new BadInputException($"queues has {queues.Length} entries, and the limit is {QueueRules.Most}.");
        }

        HashSet<string> names = [];
        foreach (var (index, queue) in queues.Index())
        {
            if ((Identifier.Problem(queue.Name) ?? (names.Add(queue.Name) ? null : "is used twice")) is { } problem)
            {
                throw new BadInputException($"queues[{index}].name {problem}.");
            }
        }
    }

    private static void CheckClasses(Market market)
    {
        if (market.Classes.Length is 0 or > MaxClasses)
        {
            throw new BadInputException(
                $"classes has {market.Classes.Length} entries, and a market needs from 1 to {MaxClasses}."
            );
        }

        var indexesById = new Dictionary<string, int>(StringComparer.Ordinal);
        foreach (var (index, jobClass) in market.Classes.Index())
        {
            var field = $"classes[{index}]";
            CheckId($"{field}.id", jobClass.Id);
            if (indexesById.TryGetValue(jobClass.Id, out var earlier))
            {
                throw new BadInputException(
                    $"{field}.id is {Identifier.Quote(jobClass.Id)}, a duplicate of classes[{earlier}].id. "
                        + "Give each class its own id."
                );
            }

            indexesById.Add(jobClass.Id, index);
            CheckNumber($"{field}.arrivalRate", jobClass.ArrivalRate, 0);
            CheckNumber($"{field}.holdingCost", jobClass.HoldingCost, 0);
            CheckNumber($"{field}.abandonmentRate", jobClass.AbandonmentRate, 0);
            CheckNumber($"{field}.abandonmentCost", jobClass.AbandonmentCost, 0);
            CheckDuration($"{field}.timeToLiveSeconds", jobClass.TimeToLiveSeconds, MinTimeToLiveSeconds);
            CheckDuration($"{field}.longestWaitSeconds", jobClass.LongestWaitSeconds, 0);
        }
    }

    private static void CheckActivities(ClassMarket market)
    {
        if (market.Activities.Length > MaxActivities)
        {
            throw new BadInputException(
                $"activities has {market.Activities.Length} entries, and the limit is {MaxActivities}."
            );
        }

        var indexesByPair = new Dictionary<(int Left, int Right), int>();
        foreach (var (index, activity) in market.Activities.Index())
        {
            var field = $"activities[{index}]";
            CheckSide(market, $"{field}.left", activity.Left, Side.Left);
            CheckSide(market, $"{field}.right", activity.Right, Side.Right);
            CheckNumber($"{field}.value", activity.Value, -Largest);

            var pair = (activity.Left, activity.Right);
            if (indexesByPair.TryGetValue(pair, out var earlier))
            {
                throw new BadInputException(
                    $"{field} is a duplicate: activities[{earlier}] pairs the same classes. Keep one of them."
                );
            }

            indexesByPair.Add(pair, index);
        }
    }

    private static void CheckSide(ClassMarket market, string field, int jobClass, Side side)
    {
        if (jobClass < 0 || jobClass >= market.Classes.Length)
        {
            throw new BadInputException($"{field} is not one of the market's classes.");
        }

        if (market.Classes[jobClass].Side != side)
        {
            throw new BadInputException(
                $"{field} is {Identifier.Quote(market.Classes[jobClass].Id)}, a class of the other side. "
                    + "An activity pairs a left class with a right class."
            );
        }
    }

    private static void CheckId(string field, string id)
    {
        var problem = Identifier.Problem(id);
        if (problem is not null)
        {
            throw new BadInputException($"{field} {problem}.");
        }
    }

    private static void CheckDuration(string field, double? seconds, double min)
    {
        if (seconds is not null)
        {
            CheckNumber(field, seconds.Value, min, Market.MaxDurationSeconds);
        }
    }

    private static void CheckNumber(string field, double value, double min, double max = Largest)
    {
        if (double.IsNaN(value) || value < min || value > max)
        {
            throw new BadInputException(
                FormattableString.Invariant($"{field} is {value}, and must be a number from {min:g3} to {max:g3}.")
            );
        }
    }
}
