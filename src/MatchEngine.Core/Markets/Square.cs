namespace MatchEngine.Core.Markets;

/// <summary>One of the squares of a size that cover the Earth. Each row has as many as fit around it there.</summary>
public readonly record struct Square(double SideKm, int Row, int Column)
{
    public Place Centre =>
        new(
            Math.Min(((Row + 0.5) * SideKm / Place.KmPerDegree) - 90, 90),
            ((Column + 0.5) * 360 / ColumnsIn(Row)) - 180
        );

    public static Square Of(Place place, double sideKm)
    {
        var row = (int)((place.Latitude + 90) * Place.KmPerDegree / sideKm);
        var square = new Square(sideKm, row, Column: 0);
        return square with { Column = square.ColumnAt(row, place.Longitude) };
    }

    /// <summary>A place's square and those around it. They hold all that is within one side of the place.</summary>
    public static IEnumerable<Square> Around(Place place, double sideKm)
    {
        var own = Of(place, sideKm);
        for (var row = own.Row - 1; row <= own.Row + 1; row++)
        {
            var columns = own.ColumnsIn(row);
            var first = own.ColumnAt(row, place.Longitude) + columns - 1;
            for (var column = first; column < first + Math.Min(columns, 3); column++)
            {
                yield return new Square(sideKm, row, column % columns);
            }
        }
    }

    private int ColumnAt(int row, double longitude)
    {
        var columns = ColumnsIn(row);
        return (int)((longitude + 180) / 360 * columns) % columns;
    }

    private int ColumnsIn(int row)
    {
        var sideDegrees = SideKm / Place.KmPerDegree;
        return Math.Max((int)(360 * double.SinPi((row + 0.5) * sideDegrees / 180) / sideDegrees), 1);
    }
}
