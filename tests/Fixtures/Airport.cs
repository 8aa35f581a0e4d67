using System.Globalization;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;

namespace MatchEngine.Fixtures;

/// <summary>The street of <see cref="MapEvents"/>, with an airport's pickups around km 0 and its lot around km 1.</summary>
internal static class Airport
{
    public static readonly MapSettings Settings = Parse($"[{Queue("airport", Around(0), Around(1))}]");

    public static string Queue(string name, string pickups, string lot) =>
        $$"""{"name": "{{name}}", "pickups": {{pickups}}, "lot": {{lot}}}""";

    /// <summary>The GeoJSON of a polygon that reaches 200 m along the street to each side.</summary>
    public static string Around(double km)
    {
        var south = MapEvents.Km(km - 0.2).Latitude;
        var north = MapEvents.Km(km + 0.2).Latitude;
        return string.Create(
            CultureInfo.InvariantCulture,
            $$"""
            {"type": "Polygon", "coordinates": [[[-74.01, {{south}}], [-73.99, {{south}}], [-73.99, {{north}}], [-74.01, {{north}}], [-74.01, {{south}}]]]}
            """
        );
    }

    public static MapSettings Parse(string queues)
    {
        var json = MarketFile
            .ToJson(MapEvents.Town())
            .Replace("\"rider\":", $"\"queues\": {queues}, \"rider\":", StringComparison.Ordinal);
        return ((MapMarket)MarketFile.Parse(json, "town.json")).Settings;
    }
}
