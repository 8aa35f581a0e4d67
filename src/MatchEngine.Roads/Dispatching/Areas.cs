using System.Numerics;
using MatchEngine.Core.Markets;
using MatchEngine.Roads.Graph;

namespace MatchEngine.Roads.Dispatching;

/// <summary>Cuts a map into square areas. A place beyond its edge is in the nearest one. Immutable.</summary>
internal sealed class Areas
{
    private const float UsualMeters = 1000;

    /// <summary>A map that is wider than this many usual areas gets larger ones.</summary>
    private const int MostAcross = 200;

    private readonly Projection _projection;
    private readonly Vector2 _corner;
    private readonly float _meters;

    public Areas(StreetMap map)
    {
        var size = map.Extent.Most - map.Extent.Least;
        _projection = map.Projection;
        _corner = map.Extent.Least;
        _meters = Math.Max(UsualMeters, Math.Max(size.X, size.Y) / MostAcross);
        Columns = 1 + (int)(size.X / _meters);
        Rows = 1 + (int)(size.Y / _meters);
    }

    public int Columns { get; }

    public int Rows { get; }

    public int Of(Place place) => Of(_projection.Flatten(place));

    /// <param name="share">Of the straight line between the two places.</param>
    public int Along(Place from, Place to, float share) =>
        Of(Vector2.Lerp(_projection.Flatten(from), _projection.Flatten(to), share));

    private int Of(Vector2 point)
    {
        var (column, row) = ((point.X - _corner.X) / _meters, (point.Y - _corner.Y) / _meters);
        return (Math.Clamp((int)row, 0, Rows - 1) * Columns) + Math.Clamp((int)column, 0, Columns - 1);
    }
}
