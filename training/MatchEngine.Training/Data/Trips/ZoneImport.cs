using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Data.Trips;

/// <summary>What <c>trips</c> does with <c>--zones</c>.</summary>
internal static class ZoneImport
{
    public static void Run(TripsArguments request, string zonesPath, TaxiAssumptions assumed)
    {
        var (tripsPath, options, window) = request;
        var marketPath = request.MarketPath;
        var eventsPath = request.EventsPath;
        var zones = Zones.Read(zonesPath, options);
        var records = TripRecords.Read(tripsPath, zones, window, options, assumed.RiderPatienceMinutes);
        var recorded = records.FindRecordedPeriods();
        var used = recorded.Within(window);
        var arrivals = records.Ends;
        var dropped = DropUnusableEnds(records, window, used);

        ClassMarket? market = null;
        if (marketPath is not null && arrivals.Count > 0)
        {
            var name = request.MarketName;
            var source = $"{Path.GetFileName(tripsPath)}, over {used}";
            market = TaxiMarket.Fit(name, source, arrivals, used.TotalSeconds, zones, assumed);
            var inQuietZones = arrivals.RemoveAll(arrival => !market.TryFindClass(arrival.ClassId, out _));
            var reason = $"are in a zone with fewer than {assumed.MinArrivalsPerHour:0.###} such arrivals an hour";
            dropped.Add(reason, inQuietZones);
        }

        PrintDropped(tripsPath, records, dropped);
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
            WriteMarket(marketPath, market);
        }

        if (eventsPath is not null)
        {
            WriteEvents(eventsPath, arrivals, assumed, request.PatienceSeed);
        }
    }

    private static DropCounts DropUnusableEnds(TripRecords records, Period window, RecordedPeriods used)
    {
        var outsideWindow = records.Ends.RemoveAll(end => !window.Contains(end.TimeMicroseconds));
        var unrecorded = records.Ends.RemoveAll(end => !used.Contains(end.TimeMicroseconds));
        var inUnknownZones = records.Ends.RemoveAll(end => end.Zone is null);

        var dropped = new DropCounts();
        dropped.Add("lie outside --from and --to", (2 * records.DistantTrips) + outsideWindow);
        dropped.Add("lie outside the times at which both pickups and drop-offs were recorded", unrecorded);
        var example = Identifier.Quote(records.FirstUnknownZone ?? "");
        dropped.Add($"are in a zone that the zones file lacks, such as {example}", inUnknownZones);
        return dropped;
    }

    private static void PrintDropped(string tripsPath, TripRecords records, DropCounts droppedArrivals)
    {
        Console.WriteLine($"Read {records.Trips:N0} trips from {tripsPath}.");
        records.DroppedTrips.Print("trips");
        Console.WriteLine(
            "Each other trip is a rider's arrival at its request or pickup, and a driver's at its drop-off."
        );
        droppedArrivals.Print("arrivals");
    }

    private static string DescribeCoverage(TripRecords records, RecordedPeriods recorded)
    {
        if (records.DistantTrips > 0)
        {
            var (start, end) = records.DistantPeriod;
            return $"The records cover times from {UnixTime.Format(start)} to {UnixTime.Format(end)}.";
        }

        return recorded.Periods.Count > 0 ? $"The records cover {recorded}." : "It holds no sound trip.";
    }

    private static void WriteMarket(string path, ClassMarket market)
    {
        MarketFile.Write(path, market);
        Console.WriteLine(
            $"Wrote {path}: the market {Identifier.Quote(market.Name)}, "
                + $"with {market.Classes.Length} classes and {market.Activities.Length} activities."
        );
    }

    private static void WriteEvents(
        string path,
        List<TripArrival> arrivals,
        TaxiAssumptions assumed,
        long? patienceSeed
    )
    {
        EventLog.Write(path, TripEvents.From(arrivals, assumed, patienceSeed));
        var abandonments = patienceSeed is null ? "" : ", each with an abandonment";
        Console.WriteLine($"Wrote {path}: {arrivals.Count:N0} arrivals{abandonments}.");
    }
}
