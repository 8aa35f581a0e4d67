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
            "roads",
            "minutesPerKm",
            "maxPickupMinutes",
            "roundSeconds",
            "offerSeconds",
            "holdSeconds",
            "serviceFloor",
            "rider",
            "driver"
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

        var usual = new MapSettings(
            root.Number("minutesPerKm"),
            rider.Number("waitCostPerMinute"),
            rider.Number("lossCost"),
            driver.Number("pickupCostPerMinute")
        );
        var map = usual with
        {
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
        };
        var holdSeconds = root.OptionalNumber("holdSeconds") ?? Market.DefaultHoldSeconds;
        return new MapMarket(root.Text("name"), map, holdSeconds, root.Has("notes") ? root.Text("notes") : null)
        {
            RoadsPath = ReadRoadsPath(root),
        };
    }

    /// <summary>
    /// It writes the defaults of numbers too, so that a user sees what can be changed. A market that gives no advice
    /// stays readable to an engine that knows of none.
    /// </summary>
    public static string Write(MapMarket market)
    {
        var map = market.Settings;
        return Document(
            Field("formatVersion", FormatVersion),
            Field("kind", Kind),
            Field("name", market.Name),
            Field("notes", market.Notes),
            Field("roads", market.RoadsPath),
            Field("minutesPerKm", map.MinutesPerKm),
            Field("maxPickupMinutes", map.MaxPickupMinutes),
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
            )
        );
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
