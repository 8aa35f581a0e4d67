using MatchEngine.Core.Input;
using MatchEngine.Formats.Text;
using MatchEngine.Roads.Graph;

namespace MatchEngine.Roads;

/// <summary>
/// What a roads file holds: the nodes, the streets, the banned paths and the times. All that a search needs beyond
/// that is worked out on loading, so no file can hold an index that is at odds with its streets.
/// </summary>
internal static class RoadsBody
{
    private const StreetRules AllRules = StreetRules.BothWays | StreetRules.NoThroughTraffic | StreetRules.NoStopping;

    public static byte[] Write(RoadNetwork network)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write((byte)network.Profile);
        writer.Write(network.Credit);
        WriteMap(writer, network.Map);
        WriteTimes(writer, network.Times, network.Map);
        return stream.ToArray();
    }

    public static RoadNetwork Read(Stream stream)
    {
        using var reader = new BinaryReader(stream);
        var profile = (Profile)reader.ReadByte();
        Require(Enum.IsDefined(profile), "Its profile is unknown.");
        var credit = reader.ReadString();
        var map = ReadMap(reader);
        var times = ReadTimes(reader, map);
        Require(stream.Position == stream.Length, "It goes on past its end.");
        return new RoadNetwork(map, times, profile, credit);
    }

    private static void WriteMap(BinaryWriter writer, StreetMap map)
    {
        writer.Write7BitEncodedInt(map.NodeCount);
        WriteLine(writer, map.Nodes, start: default);

        writer.Write7BitEncodedInt(map.Streets.Length);
        var previous = 0;
        for (var street = 0; street < map.Streets.Length; street++)
        {
            var (from, to, rules) = map.Streets[street];
            WriteStep(writer, previous, from);
            WriteStep(writer, from, to);
            writer.Write((byte)rules);
            writer.Write7BitEncodedInt(map.Bends[street].Length);
            WriteLine(writer, map.Bends[street], map.Nodes[from]);
            previous = from;
        }

        writer.Write7BitEncodedInt(map.BannedPaths.Length);
        foreach (var path in map.BannedPaths)
        {
            writer.Write7BitEncodedInt(path.Length);
            Array.ForEach(path, writer.Write7BitEncodedInt);
        }
    }

    private static StreetMap ReadMap(BinaryReader reader)
    {
        List<Coordinate> nodes = [];
        ReadLine(reader, nodes, start: default);

        var streets = new Street[ReadCount(reader, leastBytesEach: 4)];
        var bendStarts = new int[streets.Length + 1];
        List<Coordinate> bends = [];
        var from = 0;
        for (var street = 0; street < streets.Length; street++)
        {
            from = ReadStep(reader, from, 0, nodes.Count - 1);
            var to = ReadStep(reader, from, 0, nodes.Count - 1);
            var rules = (StreetRules)reader.ReadByte();
            Require((rules & ~AllRules) == 0 && (rules & StreetRules.BothWays) != 0, "A street has unknown rules.");
            streets[street] = new Street(from, to, rules);
            ReadLine(reader, bends, nodes[from]);
            bendStarts[street + 1] = bends.Count;
        }

        var bannedPaths = new int[ReadCount(reader, leastBytesEach: 3)][];
        for (var index = 0; index < bannedPaths.Length; index++)
        {
            var path = new int[InRange(reader.Read7BitEncodedInt(), 2, StreetMap.MaxEdgesOfBannedPath)];
            for (var step = 0; step < path.Length; step++)
            {
                path[step] = InRange(reader.Read7BitEncodedInt(), 0, (2 * streets.Length) - 1);
            }

            bannedPaths[index] = path;
        }

        return new StreetMap([.. nodes], streets, new Lists<Coordinate>(bendStarts, [.. bends]), bannedPaths);
    }

    private static void WriteTimes(BinaryWriter writer, RoadTimes times, StreetMap map)
    {
        writer.Write(times.Zone.Id);
        writer.Write7BitEncodedInt(times.Tables.Length);
        foreach (var table in times.Tables)
        {
            foreach (var edge in map.OpenEdges)
            {
                writer.Write((Half)table[edge]);
            }
        }

        foreach (var hour in times.Hours)
        {
            writer.Write7BitEncodedInt(hour.Table);
            writer.Write(hour.Factor);
        }

        writer.Write(times.TurnSeconds);
        writer.Write(times.EndSeconds);
        writer.Write(times.OffStreetSecondsPerMeter);
    }

    private static RoadTimes ReadTimes(BinaryReader reader, StreetMap map)
    {
        var zoneName = reader.ReadString();
        var zone = TimeZones.Find(zoneName)
            ?? throw new BadInputException($"Its time zone, {Identifier.Quote(zoneName)}, is unknown.");
        var tables = new float[ReadCount(reader, leastBytesEach: 2 * map.Streets.Length)][];
        for (var index = 0; index < tables.Length; index++)
        {
            tables[index] = new float[map.EdgeCount];
            foreach (var edge in map.OpenEdges)
            {
                tables[index][edge] = InRange((float)reader.ReadHalf(), 0, (float)Half.MaxValue);
            }
        }

        var hours = new HourOfWeek[RoadTimes.HoursPerWeek];
        for (var hour = 0; hour < hours.Length; hour++)
        {
            var table = InRange(reader.Read7BitEncodedInt(), 0, tables.Length - 1);
            hours[hour] = new HourOfWeek(table, InRange(reader.ReadSingle(), 1e-3f, 1e3f));
        }

        return new RoadTimes(zone, tables, hours)
        {
            TurnSeconds = InRange(reader.ReadSingle(), 0, 1e5f),
            EndSeconds = InRange(reader.ReadSingle(), 0, 1e5f),
            OffStreetSecondsPerMeter = InRange(reader.ReadSingle(), 0, 1e3f),
        };
    }

    private static void WriteLine(BinaryWriter writer, ReadOnlySpan<Coordinate> points, Coordinate start)
    {
        var previous = start;
        foreach (var point in points)
        {
            WriteStep(writer, previous.Latitude, point.Latitude);
            WriteStep(writer, previous.Longitude, point.Longitude);
            previous = point;
        }
    }

    /// <summary>Reads a count, and adds that many points to the list.</summary>
    private static void ReadLine(BinaryReader reader, List<Coordinate> points, Coordinate start)
    {
        const int degree = Coordinate.PerDegree;
        var point = start;
        for (var left = ReadCount(reader, leastBytesEach: 2); left > 0; left--)
        {
            var latitude = ReadStep(reader, point.Latitude, -90 * degree, 90 * degree);
            point = new Coordinate(latitude, ReadStep(reader, point.Longitude, -180 * degree, 180 * degree));
            points.Add(point);
        }
    }

    /// <summary>
    /// Writes a number as its difference from another, in zigzag form, so that a near one takes few bytes.
    /// </summary>
    private static void WriteStep(BinaryWriter writer, long previous, long value) =>
        writer.Write7BitEncodedInt64(((value - previous) << 1) ^ ((value - previous) >> 63));

    private static int ReadStep(BinaryReader reader, long previous, long least, long most)
    {
        var zigzag = reader.Read7BitEncodedInt64();
        return (int)InRange(previous + ((zigzag >>> 1) ^ -(zigzag & 1)), least, most);
    }

    /// <summary>A count of things that the rest of the file has room for, which bounds what is allocated.</summary>
    private static int ReadCount(BinaryReader reader, long leastBytesEach)
    {
        var count = reader.Read7BitEncodedInt();
        var bytesLeft = reader.BaseStream.Length - reader.BaseStream.Position;
        Require(count >= 0 && count * leastBytesEach <= bytesLeft, "It counts more things than it holds.");
        return count;
    }

    private static T InRange<T>(T value, T least, T most)
        where T : System.Numerics.INumber<T>
    {
        Require(value >= least && value <= most, "A number in it is out of range.");
        return value;
    }

    private static void Require(bool isSound, string problem)
    {
        if (!isSound)
        {
            throw new BadInputException(problem);
        }
    }
}
