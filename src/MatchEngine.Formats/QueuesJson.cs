using System.Text.Json;
using MatchEngine.Core.Markets;
using NetTopologySuite.Algorithm.Locate;
using NetTopologySuite.Features;
using NetTopologySuite.Geometries;
using NetTopologySuite.IO.Converters;
using NetTopologySuite.Operation.Valid;

namespace MatchEngine.Formats;

/// <summary>The queues of a map market, whose zones are GeoJSON.</summary>
internal static class QueuesJson
{
    private const int MostPoints = 1000;

    /// <summary>A lot serves the pickups beside it.</summary>
    private const double FurthestLotKm = 50;

    private static readonly JsonSerializerOptions GeoJson = new() { Converters = { new GeoJsonConverterFactory() } };

    public static QueueRules Read(JsonFields root) =>
        root.Has("queues") ? new QueueRules([.. root.Objects("queues").Select(ReadQueue)]) : QueueRules.None;

    public static string? Write(QueueRules queues) =>
        queues.All.IsEmpty ? null : MarketJsonWriter.ListField("queues", queues.All.Select(WriteQueue));

    private static string WriteQueue(QueueRule queue) =>
        MarketJsonWriter.OneLineObject(
            MarketJsonWriter.Field("name", queue.Name),
            $"\"pickups\": {queue.Pickups.GeoJson}",
            $"\"lot\": {queue.Lot.GeoJson}"
        );

    private static QueueRule ReadQueue(JsonFields fields)
    {
        fields.AllowOnly("name", "pickups", "lot");
        var queue = new QueueRule(fields.Text("name"), ReadZone(fields, "pickups"), ReadZone(fields, "lot"));
        if (queue.Lot.Middle.KmTo(queue.Pickups.Middle) > FurthestLotKm)
        {
            throw fields.Error("lot", $"is over {FurthestLotKm} km from the pickups. GeoJSON has the longitude first");
        }

        return queue;
    }

    private static Zone ReadZone(JsonFields fields, string name)
    {
        var outline = ReadGeometry(fields, name);
        if (outline is not IPolygonal || outline.IsEmpty)
        {
            throw fields.Error(name, "must be a GeoJSON Polygon or MultiPolygon, or one Feature that has one");
        }

        if (outline.NumPoints > MostPoints)
        {
            throw fields.Error(name, $"has {outline.NumPoints} points, and the limit is {MostPoints}");
        }

        if (!outline.Coordinates.All(point => Math.Abs(point.X) <= 180 && Math.Abs(point.Y) <= 90))
        {
            throw fields.Error(name, "has a point that is not on Earth. GeoJSON has degrees, and the longitude first");
        }

        if (new IsValidOp(outline).ValidationError is { } error)
        {
            throw fields.Error(name, $"is not a valid polygon: {error.Message}");
        }

        return ToZone(outline.Normalized());
    }

    /// <summary>Its edge counts as inside.</summary>
    private static Zone ToZone(Geometry outline)
    {
        var bounds = outline.EnvelopeInternal;
        var locator = new IndexedPointInAreaLocator(outline);
        var middle = outline.InteriorPoint;
        return new Zone(JsonSerializer.Serialize(outline, GeoJson), new Place(middle.Y, middle.X), Contains);

        bool Contains(Place place) =>
            bounds.Intersects(place.Longitude, place.Latitude)
            && locator.Locate(new Coordinate(place.Longitude, place.Latitude)) != Location.Exterior;
    }

    /// <summary>Map editors save a polygon as a collection of one feature.</summary>
    private static Geometry? ReadGeometry(JsonFields fields, string name)
    {
        var type = fields.Child(name).Text("type");

        // The library's reader does not skip comments, and this copy has none.
        var json = JsonSerializer.Serialize(fields.Required(name));
        try
        {
            return type switch
            {
                "FeatureCollection" => JsonSerializer.Deserialize<FeatureCollection>(json, GeoJson) is [var only]
                    ? only?.Geometry
                    : null,
                "Feature" => JsonSerializer.Deserialize<IFeature>(json, GeoJson)!.Geometry,
                _ => JsonSerializer.Deserialize<Geometry>(json, GeoJson),
            };
        }
        catch (Exception error)
            when (error is JsonException or ArgumentException or InvalidOperationException or NotSupportedException)
        {
            throw fields.Error(name, $"is not valid GeoJSON: {error.Message.TrimEnd('.')}");
        }
    }
}
