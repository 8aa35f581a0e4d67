using NetTopologySuite.Algorithm.Locate;
using NetTopologySuite.Geometries;

namespace MatchEngine.Core.Markets;

/// <summary>An area on the map. Two zones with the same outline are equal. Immutable.</summary>
public sealed record Zone
{
    private readonly Envelope _bounds;
    private readonly IndexedPointInAreaLocator _locator;

    /// <param name="outline">One or more valid polygons, whose x is the longitude and whose y is the latitude.</param>
    public Zone(Geometry outline)
    {
        Outline = outline.Normalized();
        _bounds = Outline.EnvelopeInternal;
        _locator = new IndexedPointInAreaLocator(Outline);
        var middle = Outline.InteriorPoint;
        Middle = new Place(middle.Y, middle.X);
    }

    public Geometry Outline { get; }

    /// <summary>A place well inside it.</summary>
    public Place Middle { get; }

    /// <summary>Its edge counts as inside.</summary>
    public bool Contains(Place place) =>
        _bounds.Intersects(place.Longitude, place.Latitude)
        && _locator.Locate(new Coordinate(place.Longitude, place.Latitude)) != Location.Exterior;

    public bool Equals(Zone? other) => other is not null && Outline.EqualsExact(other.Outline);

    public override int GetHashCode() => Outline.NumPoints;
}
