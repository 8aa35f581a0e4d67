using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Text;

namespace MatchEngine.Training.Data.Trips;

/// <summary>Fits a market, with a minute as its time unit, to the arrivals in known zones.</summary>
internal static class TaxiMarket
{
    /// <summary>A job expires after this many times its mean patience, which under 2% of jobs outlast.</summary>
    private const double PatiencesToLive = 4;

    public static ClassMarket Fit(
        string name,
        string source,
        List<TripArrival> arrivals,
        double recordedSeconds,
        Zones zones,
        TaxiAssumptions assumed
    )
    {
        var flows = MeasureFlows(arrivals, zones, hours: recordedSeconds / 3600);
        var threshold = assumed.MinArrivalsPerHour;
        var kept = flows.FindAll(flow => flow.PerHour >= threshold);
        if (kept.Count == 0)
        {
            throw new BadInputException(
                $"No zone has {threshold} arrivals an hour. Lower --min-arrivals-per-hour, or leave it out."
            );
        }

        var classes = kept.Select(flow => ToClass(flow, assumed));
        var activities = FindActivities(kept, zones, assumed);
        return new ClassMarket(name, timeUnitSeconds: 60, TaxiAssumptions.DiscountRate, scale: 1, classes, activities)
        {
            Notes = $"Fitted to {source}. {assumed}",
        };
    }

    /// <summary>One for each side of each zone. A zone with no trip takes the mean fare of all.</summary>
    private static List<ZoneFlow> MeasureFlows(List<TripArrival> arrivals, Zones zones, double hours)
    {
        var usualFare = arrivals.Average(arrival => arrival.Fare);
        var fares = arrivals.ToLookup(arrival => (arrival.Side, arrival.Zone), arrival => arrival.Fare);
        var flows =
            from side in Enum.GetValues<Side>()
            from zone in zones.Ids
            let own = fares[(side, zone)]
            select new ZoneFlow(side, zone, own.Count() / hours, own.DefaultIfEmpty(usualFare).Average());
        return [.. flows];
    }

    private static JobClass ToClass(ZoneFlow flow, TaxiAssumptions assumed)
    {
        var jobClass = assumed.CreateClass(TripArrival.NameClass(flow.Side, flow.Zone), flow.Side);
        return jobClass with
        {
            ArrivalRate = Round(flow.PerHour / 60),
            AbandonmentRate = Round(jobClass.AbandonmentRate),
            TimeToLiveSeconds = Round(PatiencesToLive * 60 / jobClass.AbandonmentRate),
        };
    }

    /// <summary>A driver may fetch a rider in the same zone, and one nearby if the fare pays for the way.</summary>
    private static IEnumerable<Activity> FindActivities(List<ZoneFlow> classes, Zones zones, TaxiAssumptions assumed)
    {
        var riders = classes.Index().Where(entry => entry.Item.Side == Side.Left);
        var drivers = classes.Index().Where(entry => entry.Item.Side == Side.Right);
        foreach (var (left, rider) in riders)
        {
            foreach (var (right, driver) in drivers)
            {
                var isSameZone = rider.Zone == driver.Zone;
                var kilometres = isSameZone ? assumed.SameZoneKilometres : zones.Kilometres(driver.Zone, rider.Zone);
                var value = Round(rider.MeanFare - (assumed.CostPerKilometre * kilometres));
                if (isSameZone || (kilometres <= assumed.MaxPickupKilometres && value > 0))
                {
                    yield return new Activity(left, right, value);
                }
            }
        }
    }

    // Six digits are more than the data hold, and keep the file readable.
    private static double Round(double number) => Digits.Keep(number, 6);

    /// <summary>The arrivals of one side in one zone.</summary>
    private readonly record struct ZoneFlow(Side Side, string Zone, double PerHour, double MeanFare);
}
