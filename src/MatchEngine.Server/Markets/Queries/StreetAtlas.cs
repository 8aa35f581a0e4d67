using System.Runtime.CompilerServices;
using MatchEngine.Roads;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>A market's streets as lines on the dashboard's map. Immutable.</summary>
internal sealed class StreetAtlas
{
    /// <summary>A line is fast if it has this many times the speed of the median one.</summary>
    private const double FastFactor = 1.7;

    /// <summary>The credit is a file's text, which could be of any length.</summary>
    private const int MostCharactersOfCredit = 300;

    /// <summary>An area is widened to whole cells, so that a small move needs no new lines.</summary>
    private const int MostCellsAcross = 16;

    /// <summary>An atlas is made when a page first asks, and goes with its roads. New settings keep it.</summary>
    private static readonly ConditionalWeakTable<RoadNetwork, Lazy<Task<StreetAtlas>>> Atlases = [];

    private readonly string _id = Guid.NewGuid().ToString("N");
    private readonly string _credit;

    /// <summary>Those that are fast or long come first.</summary>
    private readonly Line[] _lines;

    private StreetAtlas(RoadNetwork roads)
    {
        _credit = string.Concat(roads.Credit.EnumerateRunes().Take(MostCharactersOfCredit));
        var lines = StreetLine.AllOf(roads).ToList();
        var fastSpeed = FastFactor * lines.Select(line => line.MetersPerSecond).Order().ElementAt(lines.Count / 2);
        var anchor = MapPoint.Of(lines[0].Shape[0]);
        _lines = [.. lines.OrderByDescending(line => line.Meters * Math.Pow(line.MetersPerSecond, 3)).Select(Project)];
        Extent = BoxAround([.. _lines.SelectMany(line => line.Points)]);

        Line Project(StreetLine line)
        {
            var points = Array.ConvertAll(line.Shape, place => MapPoint.Of(place).Near(anchor));
            return new Line(points, BoxAround(points), line.MetersPerSecond >= fastSpeed);
        }
    }

    public MapArea Extent { get; }

    public static Task<StreetAtlas> OfAsync(RoadNetwork roads) =>
        Atlases.GetValue(roads, _ => new(() => Task.Run(() => new StreetAtlas(roads)))).Value;

    /// <param name="heldKey">That of the streets which the page has. If they still serve, only it is given.</param>
    public Streets Draw(MapArea view, string heldKey)
    {
        var cellSize = MapCell.SizeFor(view, MostCellsAcross);
        var left = view.Left - Math.Round(view.Left + (view.Width / 2) - Extent.Left);
        var first = MapCell.At(left, view.Top, cellSize);
        var last = MapCell.At(left + view.Width, view.Top + view.Height, cellSize);
        var key = FormattableString.Invariant(
            $"{_id}/{Math.ILogB(cellSize)}/{first.Column}/{first.Row}/{last.Column}/{last.Row}"
        );
        if (key == heldKey)
        {
            return new Streets { Key = key };
        }

        var area = new MapArea
        {
            Left = first.Column * cellSize,
            Top = first.Row * cellSize,
            Width = (last.Column + 1 - first.Column) * cellSize,
            Height = (last.Row + 1 - first.Row) * cellSize,
        };
        var painter = new StreetPainter(area, cellSize);
        foreach (var line in _lines.Where(line => Overlap(line.Box, area)).TakeWhile(_ => !painter.IsFull))
        {
            painter.Add(line.Points, line.IsFast);
        }

        painter.Streets.Key = key;
        painter.Streets.Credit = _credit;
        return painter.Streets;
    }

    private static MapArea BoxAround(MapPoint[] points)
    {
        var left = points.Min(point => point.X);
        var top = points.Min(point => point.Y);
        return new MapArea
        {
            Left = left,
            Top = top,
            Width = points.Max(point => point.X) - left,
            Height = points.Max(point => point.Y) - top,
        };
    }

    private static bool Overlap(MapArea one, MapArea other) =>
        one.Left <= other.Left + other.Width
        && other.Left <= one.Left + one.Width
        && one.Top <= other.Top + other.Height
        && other.Top <= one.Top + one.Height;

    private sealed record Line(MapPoint[] Points, MapArea Box, bool IsFast);
}
