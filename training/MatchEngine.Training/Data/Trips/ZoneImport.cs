using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Data.Trips;

/// <summary>What <c>trips</c> does with <c>--zones</c>.</summary>
internal static class ZoneImport
{
    public static void Run(TripsArguments arguments, string zonesPath, TaxiAssumptions assumed)
    {
        var (tripsPath, options, window) = arguments;
        var marketPath = arguments.MarketPath;
        var zones = Zones.Read(zonesPath, options);
        var records = new ZoneArrivals(tripsPath, zones, window, options, assumed.RiderPatienceMinutes);
        var recorded = records.FindRecordedPeriods();
        var used = recorded.Within(window);
        var arrivals = records.Arrivals;
        var dropped = DropUnusable(records, window, used);

        ClassMarket? market = null;
        if (marketPath is not null && arrivals.Count > 0)
        {
            var name = arguments.MarketName;
            var source = $"{Path.GetFileName(tripsPath)}, over {used}";
            market = TaxiMarket.Fit(name, source, arrivals, used.TotalSeconds, zones, assumed);
            var inQuietZones = arrivals.RemoveAll(arrival => !market.TryFindClass(arrival.ClassId, out _));
            var reason = $"are in a zone with fewer than {assumed.MinArrivalsPerHour:0.###} such arrivals an hour";
            dropped.Add(reason, inQuietZones);
        }

        Console.WriteLine($"Read {records.Trips:N0} trips from {tripsPath}.");
        records.DroppedTrips.Print("trips");
        Console.WriteLine(
            "Each other trip is a rider's arrival at its request or pickup, and a driver's at its drop-off."
        );
        dropped.Print("arrivals");
        if (arrivals.Count == 0)
        {
            var coverage = DescribeCoverage(records, recorded);
            throw new BadInputException($"{tripsPath}: no arrival is left to use. {coverage}");
        }

        var riders = arrivals.Count(arrival => arrival.Side == Side.Left);
        Console.WriteLine($"Kept {riders:N0} riders and {arrivals.Count - riders:N0} drivers, over {used}.");
        Console.WriteLine(assumed);
        if (marketPath is not null && market is not null)
        {
            MarketFile.Write(marketPath, market);
            Console.WriteLine(
                $"Wrote {marketPath}: the market {Identifier.Quote(market.Name)}, "
                    + $"with {market.Classes.Length} classes and {market.Activities.Length} activities."
            );
        }

        TripEvents.WriteIfWanted(arguments, arrivals, assumed.RiderPatienceMinutes, assumed.DriverPatienceMinutes);
    }

    private static DropCounts DropUnusable(ZoneArrivals records, Period window, RecordedPeriods used)
    {
        var outsideWindow = records.Arrivals.RemoveAll(arrival => !window.Contains(arrival.TimeMicroseconds));
        var unrecorded = records.Arrivals.RemoveAll(arrival => !used.Contains(arrival.TimeMicroseconds));
        var inUnknownZones = records.Arrivals.RemoveAll(arrival => arrival.Zone is null);

        var dropped = new DropCounts();
        dropped.Add("lie outside --from and --to", (2 * records.DistantTrips) + outsideWindow);
        dropped.Add("lie outside the times at which both pickups and drop-offs were recorded", unrecorded);
        var example = Identifier.Quote(records.FirstUnknownZone ?? "");
        dropped.Add($"are in a zone that the zones file lacks, such as {example}", inUnknownZones);
        return dropped;
    }

    private static string DescribeCoverage(ZoneArrivals records, RecordedPeriods recorded)
    {
        if (records.DistantTrips > 0)
        {
            return $"The records cover times {records.DistantPeriod}.";
        }

        return recorded.Periods.Count > 0 ? $"The records cover {recorded}." : "It holds no sound trip.";
    }
}
