using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Data.Trips;

/// <summary>What <c>trips</c> does with coordinates.</summary>
internal static class MapImport
{
    public static void Run(TripsArguments arguments, MapAssumptions assumed)
    {
        var path = arguments.Path;
        RefuseZoneIds(path, arguments.Options);
        var records = new MapTrips(path, arguments.Window, arguments.Options, assumed.RiderPatienceMinutes);
        if (records is { IsEventLog: true, Count: 0 })
        {
            throw new BadInputException(
                $"{path} is an event log, and no rider in it has a location. For a market of classes, use fit."
            );
        }

        Console.WriteLine($"Read {records.Count:N0} trips from {path}.");
        records.Dropped.Print("trips");
        if (records.Trips.Count == 0)
        {
            var cause = records.OutsideWindow is { } other
                ? $"The records cover times {other}."
                : "It holds no sound trip.";
            throw new BadInputException($"{path}: no trip is left to use. {cause}");
        }

        var draft = new MapDraft(records.Trips, assumed);
        var times = new Period(draft.Trips[0].TimeMicroseconds, draft.Trips[^1].TimeMicroseconds);
        var kept = $"{draft.Trips.Count:N0} trips, {times}";
        Console.WriteLine($"Kept {kept}.");
        draft.EstimateNotes.ForEach(Console.WriteLine);
        if (
            records.Trips.TrueForAll(trip => trip.Seconds is null)
            || records.Trips.TrueForAll(trip => trip.Fare is null)
        )
        {
            Console.WriteLine(
                "If the file has such a column, name it: --column seconds=HEADER or --column fare=HEADER."
            );
        }

        if (arguments.MarketPath is not null)
        {
            draft.SettingsNotes.ForEach(Console.WriteLine);
            string[] notes =
            [
                $"Drafted from {Path.GetFileName(path)}: {kept}.",
                .. draft.EstimateNotes,
                .. draft.SettingsNotes,
            ];
            var market = new MapMarket(arguments.MarketName, draft.Settings, notes: string.Join(' ', notes));
            MarketFile.Write(arguments.MarketPath, market);
            Console.WriteLine($"Wrote {arguments.MarketPath}: the map market {Identifier.Quote(market.Name)}.");
        }

        if (arguments.TripsPath is not null)
        {
            TripFile.Write(arguments.TripsPath, draft.Trips);
            Console.WriteLine($"Wrote {arguments.TripsPath}: {draft.Trips.Count:N0} trips.");
        }

        var arrivals = draft.Trips.SelectMany(TripArrival.OnMap).OrderBy(arrival => arrival.TimeMicroseconds);
        TripEvents.WriteIfWanted(arguments, arrivals, assumed.RiderPatienceMinutes, assumed.DriverPatienceMinutes);
    }

    private static void RefuseZoneIds(string path, ReadOptions options)
    {
        var hasZones = new Table(path, [TripColumns.PickupZone], options).HasColumns();
        if (hasZones && !new Table(path, [.. TripColumns.Pickup.Both], options).HasColumns())
        {
            throw new BadInputException(
                $"{path} has zones and no coordinates. For a market of zones, give --zones FILE. "
                    + "If it does have coordinates, name them, as in --column pickup_latitude=HEADER."
            );
        }
    }
}
