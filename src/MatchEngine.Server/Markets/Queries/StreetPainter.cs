using System.Numerics;
using Google.Protobuf.Collections;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>
/// Draws one area's streets, which it is given in order of importance. It leaves out a line that would mostly run
/// beside those it has, so a dense centre is thinned and a country lane stays. Not thread-safe.
/// </summary>
/// <param name="cellSize">The area's sides are multiples of it.</param>
internal sealed class StreetPainter(MapArea area, double cellSize)
{
    public const int MostPoints = 30_000;

    /// <summary>This bounds the work. A step is a point that is read, or a patch that is looked at.</summary>
    private const int MostSteps = 2_000_000;

    /// <summary>Points are sent in whole units, and a unit is about half a pixel.</summary>
    private const int UnitsPerCell = 192;

    /// <summary>Two lines of one direction crowd each other if they pass through one patch.</summary>
    private const int UnitsPerPatch = 12;

    /// <summary>About 25 m at the equator. With a smaller patch, the view is close enough for every street.</summary>
    private const double LeastPatchToThin = 6e-7;

    private readonly double _unit = cellSize / UnitsPerCell;
    private readonly HashSet<Patch> _drawnPatches = [];
    private int _pointCount;
    private int _stepCount;

    public Streets Streets { get; } = new() { Area = area, Unit = cellSize / UnitsPerCell };

    public bool IsFull => _pointCount >= MostPoints - 1 || _stepCount >= MostSteps;

    public void Add(MapPoint[] line, bool isFast)
    {
        _stepCount += line.Length;
        foreach (var piece in PiecesInArea(line))
        {
            if (!IsFull && (_unit * UnitsPerPatch < LeastPatchToThin || TryClaimPatches(piece)))
            {
                Write(Simplify(piece), isFast ? Streets.Fast : Streets.Ordinary);
            }
        }
    }

    /// <summary>The shares of a step between which it lies from 0 to <paramref name="size"/>, on one axis.</summary>
    private static (double Enter, double Leave) SharesWithin(double start, double step, double size)
    {
        if (step == 0)
        {
            return start >= 0 && start <= size ? (0, 1) : (1, 0);
        }

        var atZero = -start / step;
        var atSize = (size - start) / step;
        return (Math.Max(Math.Min(atZero, atSize), 0), Math.Min(Math.Max(atZero, atSize), 1));
    }

    /// <summary>
    /// Leaves out the points that lie within a unit of the straight way on, by Reumann and Witkam's method. A point at
    /// which the line turns back is kept.
    /// </summary>
    private static List<Vector2> Simplify(List<Vector2> piece)
    {
        List<Vector2> kept = [piece[0]];
        var direction = Vector2.Zero;
        for (var index = 1; index < piece.Count; index++)
        {
            var isAside = Math.Abs(Vector2.Cross(direction, piece[index] - kept[^1])) > 1;
            if (isAside || Vector2.Dot(direction, piece[index] - piece[index - 1]) < 0)
            {
                kept.Add(piece[index - 1]);
                direction = Vector2.Zero;
            }

            if (direction == Vector2.Zero && Vector2.Distance(piece[index], kept[^1]) > 1)
            {
                direction = Vector2.Normalize(piece[index] - kept[^1]);
            }
        }

        kept.Add(piece[^1]);
        return kept;
    }

    /// <summary>The parts of a line that lie in the area, in units from its corner.</summary>
    private IEnumerable<List<Vector2>> PiecesInArea(MapPoint[] line)
    {
        List<Vector2> piece = [];
        for (var index = 1; index < line.Length; index++)
        {
            var (from, to) = (line[index - 1], line[index]);
            var across = SharesWithin(from.X - area.Left, to.X - from.X, area.Width);
            var down = SharesWithin(from.Y - area.Top, to.Y - from.Y, area.Height);
            var enter = Math.Max(across.Enter, down.Enter);
            var leave = Math.Min(across.Leave, down.Leave);
            if (enter < leave)
            {
                if (piece.Count == 0)
                {
                    piece.Add(ToUnits(from, to, enter));
                }

                piece.Add(ToUnits(from, to, leave));
            }

            if (piece.Count > 0 && (leave < 1 || index == line.Length - 1))
            {
                yield return piece;
                piece = [];
            }
        }
    }

    private Vector2 ToUnits(MapPoint from, MapPoint to, double share) =>
        new(
            (float)((double.Lerp(from.X, to.X, share) - area.Left) / _unit),
            (float)((double.Lerp(from.Y, to.Y, share) - area.Top) / _unit)
        );

    /// <summary>A piece is drawn if it is longer than a patch, and most of its patches are still empty.</summary>
    private bool TryClaimPatches(List<Vector2> piece)
    {
        List<Patch> patches = [];
        var last = piece[0];
        foreach (var point in piece)
        {
            while (Vector2.Distance(last, point) >= UnitsPerPatch)
            {
                var step = Vector2.Normalize(point - last);
                var middle = (last / UnitsPerPatch) + (step / 2);
                patches.Add(new Patch((int)middle.X, (int)middle.Y, Math.Abs(step.X) > Math.Abs(step.Y)));
                last += step * UnitsPerPatch;
            }
        }

        _stepCount += patches.Count;
        if (2 * patches.Count(_drawnPatches.Contains) >= patches.Count)
        {
            return false;
        }

        _drawnPatches.UnionWith(patches);
        return true;
    }

    private void Write(List<Vector2> piece, RepeatedField<int> numbers)
    {
        var count = Math.Min(piece.Count, MostPoints - _pointCount);
        _pointCount += count;
        numbers.Add(count);
        foreach (var point in piece.Take(count))
        {
            numbers.Add((int)Math.Round(point.X));
            numbers.Add((int)Math.Round(point.Y));
        }
    }

    private readonly record struct Patch(int Column, int Row, bool RunsAcross);
}
