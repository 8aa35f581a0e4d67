using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Roads.Graph;
using NodaTime;

namespace MatchEngine.Roads;

/// <summary>
/// The plan of a made-up town: a grid of uneven blocks, whose traffic is slowest in the middle. One plan always gives
/// the same network. A two-way grid of 501 by 501 crossings has a million directed streets.
/// </summary>
/// <param name="Columns">The streets that run north and south.</param>
/// <param name="Rows">The streets that run east and west.</param>
public sealed record GeneratedStreets(Place Centre, int Columns, int Rows, long Seed = 1)
{
    /// <summary>A town that is wider than a million directed streets allow gets longer blocks.</summary>
    private const int MostLines = 501;
    private const double RiverMeters = 300;
    private const double FastRoadFactor = 2.2;

    public double BlockMeters { get; init; } = 120;

    /// <summary>Of an ordinary street, half way out from the middle.</summary>
    public double KmPerHour { get; init; } = 25;

    /// <summary>Streets take turns to run one way and the other, but for fast roads, the rim and the banks.</summary>
    public bool IsOneWay { get; init; }

    /// <summary>Over a river that winds from west to east. With none, there is no river.</summary>
    public int Bridges { get; init; }

    /// <summary>The blocks from one fast road to the next. With 0, there are none.</summary>
    public int FastRoadSpacing { get; init; }

    /// <summary>A plan of any kind, for a square town of this width.</summary>
    public static GeneratedStreets Draw(long seed, Place centre, double widthKm)
    {
        var random = new FastRandom(seed);
        var blockMeters = Math.Max(double.Lerp(90, 220, random.NextDouble()), 1000 * widthKm / (MostLines - 1));
        var lines = Math.Max(4, 1 + (int)Math.Round(1000 * widthKm / blockMeters));
        return new GeneratedStreets(centre, lines, lines, seed)
        {
            BlockMeters = blockMeters,
            KmPerHour = double.Lerp(16, 34, random.NextDouble()),
            IsOneWay = random.NextDouble() < 0.5,
            Bridges = random.NextDouble() < 0.5 ? 1 + (int)(4 * random.NextDouble()) : 0,
            FastRoadSpacing = random.NextDouble() < 0.6 ? 6 + (int)(12 * random.NextDouble()) : 0,
        };
    }

    public RoadNetwork Build()
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(Columns, Rows), Bridges > 0 ? 4 : 2);
        var builder = new RoadNetworkBuilder(Profile.Car);
        var random = new FastRandom(Seed);
        for (var row = 0; row < Rows; row++)
        {
            for (var column = 0; column < Columns; column++)
            {
                builder.AddNode(PlaceAt(column + ((random.NextDouble() - 0.5) / 5), row, IsNorthOfRiver(column, row)));
            }
        }

        for (var row = 0; row < Rows; row++)
        {
            for (var column = 0; column < Columns; column++)
            {
                AddStreet(builder, column, row, column + 1, row);
                AddStreet(builder, column, row, column, row + 1);
            }
        }

        return builder.Build(DateTimeZone.Utc);
    }

    private void AddStreet(RoadNetworkBuilder builder, int column, int row, int toColumn, int toRow)
    {
        var runsNorth = column == toColumn;
        var crossesRiver = IsNorthOfRiver(column, row) != IsNorthOfRiver(toColumn, toRow);
        if (toColumn == Columns || toRow == Rows || (crossesRiver && !(runsNorth && HasBridge(column))))
        {
            return;
        }

        var line = runsNorth ? column : row;
        var isFast = FastRoadSpacing > 0 && line % FastRoadSpacing == FastRoadSpacing / 2;
        var isRim = line == 0 || line == (runsNorth ? Columns : Rows) - 1;
        var rules = StreetRules.BothWays;
        if (IsOneWay && !isFast && !isRim && !IsOnBank(column, row) && !IsOnBank(toColumn, toRow))
        {
            rules = line % 2 == 0 ? StreetRules.Forward : StreetRules.Backward;
        }

        var axis = runsNorth ? 0 : 1;
        var ofLine = 0.15 * new FastRandom(Seed, axis, line).NextNormal();
        var ofBlock = 0.1 * new FastRandom(Seed, axis, column, row).NextNormal();
        var fromMiddle = double.Hypot(((double)column / Columns) - 0.5, ((double)row / Rows) - 0.5);
        var kmPerHour = KmPerHour * Math.Exp(ofLine + ofBlock + fromMiddle - 0.25) * (isFast ? FastRoadFactor : 1);
        builder.AddStreet(new Street((row * Columns) + column, (toRow * Columns) + toColumn, rules), kmPerHour);
    }

    private Place PlaceAt(double column, int row, bool isNorthOfRiver)
    {
        var east = (column - ((Columns - 1) / 2.0)) * BlockMeters;
        var north = (row - ((Rows - 1) / 2.0)) * BlockMeters;
        if (Bridges > 0)
        {
            north += isNorthOfRiver ? RiverMeters / 2 : -RiverMeters / 2;
        }

        var metersPerDegree = 1000 * Place.KmPerDegree;
        var longitude = Centre.Longitude + (east / metersPerDegree / double.CosPi(Centre.Latitude / 180));
        return new Place(Centre.Latitude + (north / metersPerDegree), Math.IEEERemainder(longitude, 360));
    }

    /// <summary>Where the river passes a column, in rows.</summary>
    private double RiverRow(int column)
    {
        var phase = 2 * new FastRandom(Seed, -1).NextDouble();
        return ((Rows - 1) / 2.0) + (Math.Min(Rows, Columns) / 10.0 * double.SinPi(phase + (2.0 * column / Columns)));
    }

    private bool IsNorthOfRiver(int column, int row) => Bridges > 0 && row > RiverRow(column);

    private bool IsOnBank(int column, int row) => Bridges > 0 && Math.Abs(row - RiverRow(column)) <= 1;

    private bool HasBridge(int column) =>
        Enumerable.Range(0, Bridges).Any(bridge => column == (int)((bridge + 0.5) * Columns / Bridges));
}
