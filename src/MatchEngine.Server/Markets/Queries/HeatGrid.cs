using MatchEngine.Core.Markets;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>
/// The places at which the map shows a driver's worth. They lie near jobs, because the model knows nothing of an empty
/// area, and they are few, because the writer prices them.
/// </summary>
internal sealed class HeatGrid(double cellSize, MapCell[] cells)
{
    private const int MostCells = 400;
    private const int MostCellsAcross = 48;

    public Place[] Places { get; } = [.. cells.Select(cell => cell.Middle(cellSize).ToPlace())];

    /// <returns>Null if the picture has no jobs.</returns>
    public static HeatGrid? Around(MapPicture picture, MapArea? area)
    {
        Marker[] markers = [.. picture.Riders, .. picture.Drivers, .. picture.Matches.Select(line => line.Rider)];
        if (area is null || markers.Length == 0)
        {
            return null;
        }

        var size = MapCell.SizeFor(area, MostCellsAcross);
        var cells = CellsNear(markers, size);
        while (cells.Length > MostCells)
        {
            size *= 2;
            cells = CellsNear(markers, size);
        }

        return new HeatGrid(size, cells);
    }

    /// <param name="worths">One for each of <see cref="Places"/>, or null if the model gives none.</param>
    public Heat? ToHeat(double[]? worths)
    {
        if (worths is null)
        {
            return null;
        }

        var heat = new Heat { CellSize = cellSize };
        foreach (var (cell, worth) in cells.Zip(worths))
        {
            heat.Cells.Add(
                new HeatCell
                {
                    Column = cell.Column,
                    Row = cell.Row,
                    Worth = Math.Round(worth, 2),
                }
            );
        }

        return heat;
    }

    private static MapCell[] CellsNear(Marker[] markers, double size)
    {
        var near =
            from cell in markers.Select(marker => MapCell.At(marker.X, marker.Y, size)).Distinct()
            from east in Enumerable.Range(-1, 3)
            from south in Enumerable.Range(-1, 3)
            select new MapCell(cell.Column + east, cell.Row + south);
        return [.. near.Distinct()];
    }
}
