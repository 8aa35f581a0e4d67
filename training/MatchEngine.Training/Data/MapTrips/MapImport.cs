using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.Training.Data.MapTrips;

/// <summary>What <c>trips</c> does with coordinates.</summary>
internal static class MapImport
{
    public static void Run(TripsArguments request, MapAssumptions assumed)
    {
        var path = request.Path;
        RefuseZoneIds(path, request.Options);
        var records = RecordedTrips.Read(path, request.Window, request.Options, assumed.RiderPatienceMinutes);
        Console.WriteLine($"Read {records.Count:N0} trips from {path}.");
        records.Dropped.Print("trips");
        if (records.Trips.Count == 0)
        {
            var cause = records.OutsideWindow is { } other
                ? $"The records cover times {Describe(other)}."
                : "It holds no sound trip.";
            throw new BadInputException($"{path}: no trip is left to use. {cause}");
        }

        var draft = new MapDraft(records.Trips, assumed);
        var times = new Period(draft.Trips[0].TimeMicroseconds, draft.Trips[^1].TimeMicroseconds);
        var kept = $"{draft.Trips.Count:N0} trips, {Describe(times)}";
        Console.WriteLine($"Kept {kept}.");
        PrintLines(draft.EstimateNotes);
        if (
            records.Trips.TrueForAll(trip => trip.Seconds is null)
            || records.Trips.TrueForAll(trip => trip.Fare is null)
        )
        {
            Console.WriteLine(
                "If the file has such a column, name it: --column seconds=HEADER or --column fare=HEADER."
            );
        }

        if (request.MarketPath is not null)
        {
            PrintLines(draft.SettingsNotes);
            string[] notes =
            [
                $"Drafted from {Path.GetFileName(path)}: {kept}.",
                .. draft.EstimateNotes,
                .. draft.SettingsNotes,
            ];
            var market = new MapMarket(request.MarketName, draft.Settings, notes: string.Join(' ', notes));
            MarketFile.Write(request.MarketPath, market);
            Console.WriteLine($"Wrote {request.MarketPath}: the map market {Identifier.Quote(market.Name)}.");
        }

        if (request.TripsPath is not null)
        {
            TripFile.Write(request.TripsPath, draft.Trips);
            Console.WriteLine($"Wrote {request.TripsPath}: {draft.Trips.Count:N0} trips.");
        }

        if (request.EventsPath is not null)
        {
            EventLog.WriteOnMap(
                request.EventsPath,
                MapTripEvents.From(draft.Trips, draft.Settings, request.PatienceSeed)
            );
            var abandonments = request.PatienceSeed is null ? "" : ", each with an abandonment";
            Console.WriteLine($"Wrote {request.EventsPath}: {2 * draft.Trips.Count:N0} arrivals{abandonments}.");
        }
    }

    private static void RefuseZoneIds(string path, ReadOptions options)
    {
        var hasZones = new Table(path, [TripRecords.PickupZone], options).HasColumns();
        if (hasZones && !new Table(path, [.. TripColumns.Pickup.Both], options).HasColumns())
        {
            throw new BadInputException(
                $"{path} has zones and no coordinates. For a market of zones, give --zones FILE. "
                    + "If it does have coordinates, name them, as in --column pickup_latitude=HEADER."
            );
        }
    }

    private static string Describe(Period times) =>
        $"from {UnixTime.Format(times.StartMicroseconds)} to {UnixTime.Format(times.EndMicroseconds)}";

    private static void PrintLines(IEnumerable<string> lines)
    {
        foreach (var line in lines)
        {
            Console.WriteLine(line);
        }
    }
}
