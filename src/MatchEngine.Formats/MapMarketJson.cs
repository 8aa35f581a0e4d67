using System.Text.Json;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using static MatchEngine.Formats.MarketJsonWriter;

namespace MatchEngine.Formats;

/// <summary>The JSON of a map market.</summary>
internal static class MapMarketJson
{
    public const string Kind = "map";

    private const int FormatVersion = 2;

    public static MapMarket Read(JsonFields root)
    {
        root.AllowOnly(
            "formatVersion",
            "$schema",
            "kind",
            "name",
            "notes",
            "service",
            "roads",
            "minutesPerKm",
            "maxPickupMinutes",
            "stacking",
            "pickupSeconds",
            "dropoffSeconds",
            "roundSeconds",
            "offerSeconds",
            "holdSeconds",
            "serviceFloor",
            "rider",
            "driver",
            "queues"
        );
        var rider = root.Child("rider");
        var driver = root.Child("driver");
        rider.AllowOnly(
            "waitCostPerMinute",
            "lossCost",
            "meanPatienceMinutes",
            "timeToLiveSeconds",
            "longestWaitSeconds"
        );
        driver.AllowOnly(
            "pickupCostPerMinute",
            "meanPatienceMinutes",
            "timeToLiveSeconds",
            "staleAfterSeconds",
            "reposition"
        );

        var ofRides = new MapSettings(
            root.Number("minutesPerKm"),
            rider.Number("waitCostPerMinute"),
            rider.Number("lossCost"),
            driver.Number("pickupCostPerMinute")
        );
        var usual = ReadChoice<Service>(root, "service") == Service.Delivery ? ofRides.ForDelivery() : ofRides;
        var map = usual with
        {
            Stacking = ReadChoice<Stacking>(root, "stacking") ?? usual.Stacking,
            PickupSeconds = root.OptionalNumber("pickupSeconds") ?? usual.PickupSeconds,
            DropoffSeconds = root.OptionalNumber("dropoffSeconds") ?? usual.DropoffSeconds,
            MaxPickupMinutes = root.OptionalNumber("maxPickupMinutes") ?? usual.MaxPickupMinutes,
            RoundSeconds = root.OptionalNumber("roundSeconds") ?? usual.RoundSeconds,
            OfferSeconds = root.OptionalNumber("offerSeconds"),
            ServiceFloor = root.OptionalNumber("serviceFloor") ?? usual.ServiceFloor,
            RiderPatienceMinutes = rider.OptionalNumber("meanPatienceMinutes") ?? usual.RiderPatienceMinutes,
            RiderTimeToLiveSeconds = rider.OptionalNumber("timeToLiveSeconds") ?? usual.RiderTimeToLiveSeconds,
            LongestWaitSeconds = rider.OptionalNumber("longestWaitSeconds") ?? usual.LongestWaitSeconds,
            DriverPatienceMinutes = driver.OptionalNumber("meanPatienceMinutes") ?? usual.DriverPatienceMinutes,
            DriverTimeToLiveSeconds = driver.OptionalNumber("timeToLiveSeconds") ?? usual.DriverTimeToLiveSeconds,
            StaleAfterSeconds = driver.OptionalNumber("staleAfterSeconds") ?? usual.StaleAfterSeconds,
            Reposition = driver.OptionalSwitch("reposition") ?? usual.Reposition,
            Queues = QueuesJson.Read(root),
        };
        var holdSeconds = root.OptionalNumber("holdSeconds") ?? Market.DefaultHoldSeconds;
        return new MapMarket(root.Text("name"), map, holdSeconds, root.Has("notes") ? root.Text("notes") : null)
        {
            RoadsPath = ReadRoadsPath(root),
        };
    }

    /// <summary>
    /// It writes the defaults of numbers too, so that a user sees what can be changed. A market of rides that uses
    /// no advice, stacking or service time names none, and so stays readable to an engine that knows of none.
    /// </summary>
    public static string Write(MapMarket market)
    {
        var map = market.Settings;
        return Document(
            Field("formatVersion", FormatVersion),
            Field("kind", Kind),
            Field("name", market.Name),
            Field("notes", market.Notes),
            map.IsDelivery ? Field("service", NameOf(map.Service)) : null,
            Field("roads", market.RoadsPath),
            Field("minutesPerKm", map.MinutesPerKm),
            Field("maxPickupMinutes", map.MaxPickupMinutes),
            map.IsDelivery || map.Stacking != Stacking.None ? Field("stacking", NameOf(map.Stacking)) : null,
            map.IsDelivery || map.PickupSeconds > 0 ? Field("pickupSeconds", map.PickupSeconds) : null,
            map.IsDelivery || map.DropoffSeconds > 0 ? Field("dropoffSeconds", map.DropoffSeconds) : null,
            Field("roundSeconds", map.RoundSeconds),
            Field("offerSeconds", map.OfferSeconds),
            Field("holdSeconds", market.HoldSeconds),
            Field("serviceFloor", map.ServiceFloor),
            ObjectField(
                "rider",
                Field("waitCostPerMinute", map.WaitCostPerMinute),
                Field("lossCost", map.LossCost),
                Field("meanPatienceMinutes", map.RiderPatienceMinutes),
                Field("timeToLiveSeconds", map.RiderTimeToLiveSeconds),
                Field("longestWaitSeconds", map.LongestWaitSeconds)
            ),
            ObjectField(
                "driver",
                Field("pickupCostPerMinute", map.PickupCostPerMinute),
                Field("meanPatienceMinutes", map.DriverPatienceMinutes),
                Field("timeToLiveSeconds", map.DriverTimeToLiveSeconds),
                Field("staleAfterSeconds", map.StaleAfterSeconds),
                map.Reposition ? "\"reposition\": true" : null
            ),
            QueuesJson.Write(map.Queues)
        );
    }

    private static string NameOf<T>(T choice)
        where T : struct, Enum => JsonNamingPolicy.CamelCase.ConvertName(choice.ToString());

    private static T? ReadChoice<T>(JsonFields root, string name)
        where T : struct, Enum
    {
        if (!root.Has(name))
        {
            return null;
        }

        var text = root.Text(name);
        var choices = Enum.GetValues<T>().ToDictionary(NameOf, StringComparer.OrdinalIgnoreCase);
        if (!choices.TryGetValue(text, out var choice))
        {
            throw root.Error(
                name,
                $"is {Identifier.Quote(text)}, and must be one of {string.Join(", ", choices.Keys)}"
            );
        }

        return choice;
    }

    private static string? ReadRoadsPath(JsonFields root)
    {
        var path = root.Has("roads") ? root.Text("roads") : null;
        if (path is not null && (string.IsNullOrWhiteSpace(path) || path.Any(char.IsControl)))
        {
            throw root.Error("roads", "must name a file, such as \"city.roads\". Leave it out for straight lines");
        }

        return path;
    }

    private static string ObjectField(string name, params string?[] fields) =>
        $"\"{name}\": {{\n    " + string.Join(",\n    ", fields.OfType<string>()) + "\n  }";
}
