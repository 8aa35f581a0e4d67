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
        if (arguments.Service != Service.Delivery)
        {
            RefuseZoneIds(path, arguments.Options);
        }

        var records = new MapTrips(
            path,
            arguments.Window,
            arguments.Options,
            assumed.RiderPatienceMinutes,
            arguments.Service
        );
        if (records is { IsEventLog: true, Count: 0 })
        {
            throw new BadInputException(
                $"{path} is an event log, and no rider in it has a location. For a market of classes, use fit."
            );
        }

        RefuseWhatDoesNotApply(arguments, assumed, records);
        var things = records.Things;
        Console.WriteLine($"Read {records.Count:N0} {things} from {path}.");
        records.Dropped.Print(things);
        if (records.Trips.Count == 0)
        {
            var cause = records.OutsideWindow is { } other
                ? $"The records cover times {other}."
                : "It holds no sound trip.";
            throw new BadInputException($"{path}: no trip is left to use. {cause}");
        }

        RefuseWrongPlaces(arguments, records);
        var draft = new MapDraft(
            records.Trips,
            assumed with
            {
                DurationsHavePickup = records.IsEventLog,
            },
            records.Service
        );
        var times = new Period(draft.Trips[0].TimeMicroseconds, draft.Trips[^1].TimeMicroseconds);
        var kept = $"{draft.Trips.Count:N0} {things}, {times}";
        Console.WriteLine($"Kept {kept}.");
        draft.EstimateNotes.ForEach(Console.WriteLine);
        PrintAdvice(records);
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
            var kind = draft.Settings.IsDelivery ? "delivery" : "map";
            Console.WriteLine($"Wrote {arguments.MarketPath}: the {kind} market {Identifier.Quote(market.Name)}.");
        }

        if (arguments.TripsPath is not null)
        {
            TripFile.Write(arguments.TripsPath, draft.Trips);
            Console.WriteLine($"Wrote {arguments.TripsPath}: {draft.Trips.Count:N0} {things}.");
        }

        if (arguments.ShiftsPath is not null)
        {
            var shifts = records.ShiftsIn(arguments.Window);
            ShiftFile.Write(arguments.ShiftsPath, shifts);
            Console.WriteLine($"Wrote {arguments.ShiftsPath}: {shifts.Length:N0} shifts.");
        }

        var arrivals = draft
            .Trips.SelectMany((trip, index) => TripArrival.OnMap(trip, index, records.Service))
            .OrderBy(arrival => arrival.TimeMicroseconds);
        TripEvents.WriteIfWanted(arguments, arrivals, assumed.RiderPatienceMinutes, assumed.DriverPatienceMinutes);
    }

    /// <summary>An event log is that of a market that runs already, wherever it is.</summary>
    private static void RefuseWrongPlaces(TripsArguments arguments, MapTrips records)
    {
        if (records.IsEventLog)
        {
            return;
        }

        if (records.Cities is { AreSeveral: true } cities)
        {
            throw new BadInputException(
                $"{arguments.Path}: the {records.Things} are of several cities. They lie in {cities.Count:N0} areas "
                    + $"that are about {Cities.ApartKm} km or more apart, and the largest has "
                    + $"{cities.TripsInLargest:N0} of them. A market is one city, with its own pace and fleet, "
                    + "so split the file by city."
            );
        }

        var isNamed = arguments.Options.Headers.Keys.Any(column => column.Name == "pickup_latitude");
        if (SwappedPlaces.FindSign(records.Trips, isNamed) is { } sign)
        {
            throw new BadInputException($"{arguments.Path}: the {records.Things} {sign}. {SwappedPlaces.Advice}");
        }
    }

    private static void PrintAdvice(MapTrips records)
    {
        if (
            records.Trips.TrueForAll(trip => trip.Seconds is null)
            || records.Trips.TrueForAll(trip => trip.Fare is null)
        )
        {
            Console.WriteLine(
                "If the file has such a column, name it: --column seconds=HEADER or --column fare=HEADER."
            );
        }

        if (records.Service == Service.Delivery && records.Trips.TrueForAll(order => order.ReadyMicroseconds is null))
        {
            Console.WriteLine(
                "No order has a ready time, so each counts as ready at once. "
                    + "If the file has such a column, name it: --column ready_time=HEADER."
            );
        }
    }

    private static void RefuseWhatDoesNotApply(TripsArguments arguments, MapAssumptions assumed, MapTrips records)
    {
        var isDelivery = records.Service == Service.Delivery;
        var isForDelivery =
            arguments.ShiftsPath is not null || (assumed.PickupSeconds ?? assumed.DropoffSeconds) is not null;
        if (isForDelivery && !isDelivery)
        {
            throw new BadInputException(
                $"--shifts-out, --pickup-seconds and --dropoff-seconds are for orders, and {arguments.Path} is read as "
                    + "rides. If it holds orders, give --service delivery."
            );
        }

        if (arguments.ShiftsPath is not null && records.ShiftsIn(arguments.Window).Length == 0)
        {
            throw new BadInputException(
                $"{arguments.Path} shows no courier's shift. --shifts-out needs an event log with the couriers' "
                    + "arrivals, such as an export."
            );
        }

        if (isDelivery && arguments.PatienceSeed is not null)
        {
            throw new BadInputException("--patience-seed is for rides, as an order does not give up.");
        }
    }

    private static void RefuseZoneIds(string path, ReadOptions options)
    {
        var hasZones = new Table(path, [TripColumns.PickupZone], options).HasColumns();
        if (hasZones && !new Table(path, [.. TripFile.Pickup.Both], options).HasColumns())
        {
            throw new BadInputException(
                $"{path} has zones and no coordinates. For a market of zones, give --zones FILE. "
                    + "If it does have coordinates, name them, as in --column pickup_latitude=HEADER."
            );
        }
    }
}
