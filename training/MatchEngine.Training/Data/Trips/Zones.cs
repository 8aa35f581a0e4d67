using System.Text.RegularExpressions;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Tables;

namespace MatchEngine.Training.Data.Trips;

/// <summary>The centres of the zones that trips start and end in. A zone's id is any text.</summary>
internal sealed partial class Zones
{
    private const double EarthRadiusKilometres = 6371;

    private static readonly Column Id = new("LocationID", "zone_id", "id", "zone", "name");
    private static readonly Column Latitude = new(PlaceColumns.WordsForLatitude);
    private static readonly Column Longitude = new(PlaceColumns.WordsForLongitude);

    private readonly Dictionary<string, Centre> _centres = [];

    // Null where two zones have the same loose form.
    private readonly Dictionary<string, string?> _idsByLooseForm = [];

    public static IEnumerable<Column> Columns => [Id, Latitude, Longitude];

    /// <summary>Shorter ones come first, which puts whole numbers in order.</summary>
    public IEnumerable<string> Ids => _centres.Keys.OrderBy(id => id.Length).ThenBy(id => id, StringComparer.Ordinal);

    public static Zones Read(string path, ReadOptions? options = null)
    {
        var zones = new Zones();
        foreach (var row in new Table(path, [.. Columns], options).Read())
        {
            var id = ZeroDecimals().Replace(row.Text(Id), "");
            if (Identifier.Problem(id) is { } problem)
            {
                throw row.Error($"the zone's id {problem}");
            }

            var centre = new Centre(ReadRadians(row, Latitude, 90), ReadRadians(row, Longitude, 180));
            if (zones._centres.TryGetValue(id, out var earlier) && earlier != centre)
            {
                throw row.Error($"zone {Identifier.Quote(id)} is listed twice, with different centres");
            }

            if (zones._centres.TryAdd(id, centre) && !zones._idsByLooseForm.TryAdd(LooseForm(id), id))
            {
                zones._idsByLooseForm[LooseForm(id)] = null;
            }
        }

        if (zones._centres.Count == 0)
        {
            throw new BadInputException($"{path}: there are no zones under the header.");
        }

        return zones;
    }

    /// <summary>The zone that a cell names, or null if there is no such zone.</summary>
    public string? Find(string cell) =>
        _idsByLooseForm.GetValueOrDefault(LooseForm(cell)) ?? (_centres.ContainsKey(cell) ? cell : null);

    /// <summary>The great-circle distance between the centres of two zones.</summary>
    public double Kilometres(string from, string to)
    {
        var start = _centres[from];
        var end = _centres[to];
        var northSouth = Haversine(end.Latitude - start.Latitude);
        var eastWest = Math.Cos(start.Latitude) * Math.Cos(end.Latitude) * Haversine(end.Longitude - start.Longitude);
        return 2 * EarthRadiusKilometres * Math.Asin(Math.Sqrt(Math.Min(northSouth + eastWest, 1)));
    }

    private static double Haversine(double angle) => Math.Pow(Math.Sin(angle / 2), 2);

    private static double ReadRadians(Row row, Column column, int mostDegrees)
    {
        var degrees = row.Number(column);
        var isInRange = Math.Abs(degrees) <= mostDegrees;
        if (!isInRange)
        {
            throw row.Expected(column, $"degrees from -{mostDegrees} to {mostDegrees}");
        }

        return double.DegreesToRadians(degrees);
    }

    /// <summary>Programs turn 007 into 7 and 7 into 7.0, and people mix North with NORTH.</summary>
    private static string LooseForm(string id) =>
        LeadingZeros().Replace(ZeroDecimals().Replace(id, ""), "").ToUpperInvariant();

    [GeneratedRegex(@"(?<=^[0-9]+)[.,]0+\z")]
    private static partial Regex ZeroDecimals();

    [GeneratedRegex(@"^0+(?=[0-9]+\z)")]
    private static partial Regex LeadingZeros();

    /// <summary>In radians.</summary>
    private readonly record struct Centre(double Latitude, double Longitude);
}
