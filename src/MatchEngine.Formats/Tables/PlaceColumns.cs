using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;

namespace MatchEngine.Formats.Tables;

/// <summary>The two columns of a place. A place is personal data, so no error quotes its cells.</summary>
/// <param name="name">What a message calls it, such as "the pickup".</param>
public sealed class PlaceColumns(string name, Column latitude, Column longitude)
{
    public static readonly string[] WordsForLatitude = ["latitude", "lat"];
    public static readonly string[] WordsForLongitude = ["longitude", "lon", "lng", "long"];

    public IEnumerable<Column> Both => [latitude, longitude];

    /// <summary>Under names such as pickup_latitude, Pickup Lat, lat_pickup or pickup_location_lat.</summary>
    /// <param name="places">The words for the place. Earlier ones are preferred.</param>
    public static PlaceColumns Named(string name, params string[] places)
    {
        string[] all = [.. places, .. Column.Join(places, ["location", "point", "centroid", "station", "gps"])];
        return new PlaceColumns(
            name,
            new(Column.Join(all, WordsForLatitude)),
            new(Column.Join(all, WordsForLongitude))
        );
    }

    public bool IsMissing(Row row) => row.IsMissing(latitude) && row.IsMissing(longitude);

    /// <summary>Null unless both cells are numbers. They may be out of range.</summary>
    public Place? TryRead(Row row) =>
        row.TryDegrees(latitude) is { } north && row.TryDegrees(longitude) is { } east ? new Place(north, east) : null;

    public BadInputException ExplainUnreadable(Row row)
    {
        var column = row.TryDegrees(latitude) is null ? latitude : longitude;
        var found = row.IsMissing(column) ? "empty" : "not a number";
        return row.Error($"{column.Name} is {found}, and must be in decimal degrees");
    }

    internal Place ReadUnchecked(Row row) => TryRead(row) ?? throw ExplainUnreadable(row);

    /// <param name="advice">It follows the problem in a message.</param>
    internal Place Read(Row row, string advice = "")
    {
        var place = ReadUnchecked(row);
        if (place.Problem is { } problem)
        {
            throw row.Error($"{name} {problem}{advice}");
        }

        return place;
    }
}
