using MatchEngine.Roads;
using MatchEngine.Roads.Graph;
using NodaTime;

namespace MatchEngine.UnitTests.Roads;

/// <summary>A small random network with every rule, gaps, islands, loops, bends and overlapping bans.</summary>
internal static class TangledTown
{
    public const int Side = 6;

    public static RoadNetwork Draw(Random random)
    {
        var builder = new RoadNetworkBuilder(Profile.Car);
        for (var node = 0; node < Side * Side; node++)
        {
            builder.AddNode(OsmTown.At(node % Side, node / Side));
        }

        for (var street = 0; street < 90; street++)
        {
            var from = random.Next(Side * Side);
            var to = Math.Min(from + random.GetItems([0, 1, 1, 1, Side, Side, Side], 1)[0], (Side * Side) - 1);
            var rules = (StreetRules)Math.Min(random.Next(1, 6), 3);
            if (random.Next(6) == 0)
            {
                rules |= StreetRules.NoThroughTraffic;
            }

            var bend = OsmTown.At((from % Side) + random.NextDouble(), (from / Side) + random.NextDouble());
            builder.AddStreet(new Street(from, to, rules), random.Next(10, 70), random.Next(2) == 0 ? [bend] : []);
        }

        var map = builder.Build(DateTimeZone.Utc).Map;
        for (var ban = 0; ban < 120; ban++)
        {
            List<int> path = [random.Next(map.EdgeCount)];
            for (var left = random.Next(1, 4); left > 0; left--)
            {
                path.Add(random.GetItems(map.Leaving(map.Head(path[^1])), 1)[0]);
            }

            builder.Ban([.. path]);
        }

        var roads = builder.Build(DateTimeZone.Utc, "Made up");
        var usual = roads.Times.Tables[0];
        var other = Array.ConvertAll(usual, seconds => seconds * (0.5f + random.NextSingle()));
        var hours = Enumerable
            .Range(0, RoadTimes.HoursPerWeek)
            .Select(hour => new HourOfWeek(hour % 2, 0.5f + (hour / 99f)));
        var times = new RoadTimes(DateTimeZoneProviders.Tzdb["Asia/Kolkata"], [usual, other], hours)
        {
            TurnSeconds = 4,
            EndSeconds = 11,
            OffStreetSecondsPerMeter = 0.25f,
        };
        return roads.WithTimes(times);
    }
}
