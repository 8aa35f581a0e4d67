using System.Numerics;
using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Roads;
using MatchEngine.Roads.Graph;
using MatchEngine.Server.Markets.Queries;
using MatchEngine.Server.Protocol;
using NodaTime;

namespace MatchEngine.IntegrationTests;

public class StreetAtlasTests
{
    private static readonly Place Centre = new(40, -74);

    [Theory]
    [InlineData(-74)]
    [InlineData(180)]
    public async Task Close_up_each_street_in_view_is_drawn_where_it_lies_and_nothing_else_is(double longitude)
    {
        var centre = new Place(40, longitude);
        var roads = new GeneratedStreets(centre, 30, 30) { Bridges = 2, FastRoadSpacing = 7 }.Build();
        var view = ViewOf(centre, km: 2);

        var streets = (await StreetAtlas.OfAsync(roads)).Draw(view, heldKey: "");

        var middles = roads.Map.OpenEdges.Select(edge => MapPoint.Of(roads.Map.PlaceAlong(edge, 0.5)));
        var inView = middles.Where(middle => middle.EastOf(view.Left).IsIn(view)).ToList();
        var strokes = StrokesOf(streets);
        Assert.InRange(inView.Count, 500, 1500);
        Assert.All(inView, middle => Assert.InRange(strokes.Min(one => one.DistanceTo(UnitsOf(middle))), 0, 3));
        Assert.All(strokes, stroke => Assert.InRange(roads.SnapOrigin(PlaceAt(stroke.Middle)).GapMeters, 0, 5));
        Assert.InRange(streets.Fast.Count, 1, streets.Ordinary.Count / 2);

        Vector2 UnitsOf(MapPoint point) =>
            new(
                (float)((point.EastOf(streets.Area.Left).X - streets.Area.Left) / streets.Unit),
                (float)((point.Y - streets.Area.Top) / streets.Unit)
            );

        Place PlaceAt(Vector2 units) =>
            new MapPoint(
                streets.Area.Left + (units.X * streets.Unit),
                streets.Area.Top + (units.Y * streets.Unit)
            ).ToPlace();
    }

    [Fact]
    public async Task A_million_streets_give_a_small_answer_that_reaches_all_the_view_at_every_zoom()
    {
        var atlas = await StreetAtlas.OfAsync(new GeneratedStreets(Centre, 501, 501).Build());

        foreach (var km in new[] { 1, 3, 10, 30, 55 })
        {
            var streets = atlas.Draw(ViewOf(Centre, km), heldKey: "");

            var strokes = StrokesOf(streets);
            var middle = new Vector2((float)streets.Area.Width, (float)streets.Area.Height) / (float)streets.Unit / 2;
            Assert.InRange(JsonFormatter.Default.Format(streets).Length, 100, 450_000);
            foreach (var corner in new Vector2[] { new(0.3f, 0.3f), new(1.7f, 0.3f), new(0.3f, 1.7f), new(1.7f, 1.7f) })
            {
                Assert.InRange(strokes.Min(stroke => stroke.DistanceTo(middle * corner)), 0, middle.X / 5);
            }
        }
    }

    [Fact]
    public async Task Streets_that_bend_without_end_are_cut_off_at_the_limit()
    {
        var builder = new RoadNetworkBuilder(Roads.Profile.Car);
        for (var row = 0; row < 200; row++)
        {
            var zigzag = Enumerable
                .Range(0, 200)
                .Select(step => new Place(40 + ((row + (step % 2)) * 1e-4), -74 + (step * 1e-4)))
                .ToArray();
            var street = new Street(builder.AddNode(zigzag[0]), builder.AddNode(zigzag[^1]), StreetRules.BothWays);
            builder.AddStreet(street, kmPerHour: 30, zigzag.AsSpan(1..^1));
        }

        var atlas = await StreetAtlas.OfAsync(builder.Build(DateTimeZone.Utc, credit: new string('x', 100_000)));
        var streets = atlas.Draw(atlas.Extent, heldKey: "");

        Assert.InRange(StrokesOf(streets).Count, 0.99 * StreetPainter.MostPoints, StreetPainter.MostPoints);
        Assert.InRange(JsonFormatter.Default.Format(streets).Length, 0, 450_000);
    }

    [Fact]
    public async Task Lines_are_sent_again_only_for_another_area_or_other_roads()
    {
        var plan = new GeneratedStreets(Centre, 20, 20);
        var roads = plan.Build();
        var key = (await StreetAtlas.OfAsync(roads)).Draw(ViewOf(Centre, 2), heldKey: "").Key;

        var atlas = await StreetAtlas.OfAsync(roads);
        var otherAtlas = await StreetAtlas.OfAsync((plan with { Bridges = 1 }).Build());

        Assert.Equal(new Streets { Key = key }, atlas.Draw(ViewOf(Centre, 2), key));
        Assert.NotEmpty(atlas.Draw(ViewOf(new Place(40.005, -74), 2), key).Ordinary);
        Assert.NotEmpty(otherAtlas.Draw(ViewOf(Centre, 2), key).Ordinary);
    }

    private static MapArea ViewOf(Place centre, double km)
    {
        var side = km / (360 * Place.KmPerDegree * double.CosPi(centre.Latitude / 180));
        var (x, y) = MapPoint.Of(centre);
        return new MapArea
        {
            Left = x - (side / 2),
            Top = y - (side / 2),
            Width = side,
            Height = side,
        };
    }

    private static List<Stroke> StrokesOf(Streets streets)
    {
        int[] numbers = [.. streets.Ordinary, .. streets.Fast];
        List<Stroke> strokes = [];
        for (var start = 0; start < numbers.Length; start += 1 + (2 * numbers[start]))
        {
            var pairs = numbers[(start + 1)..(start + 1 + (2 * numbers[start]))].Chunk(2);
            var points = pairs.Select(pair => new Vector2(pair[0], pair[1])).ToList();
            strokes.AddRange(points.Zip(points.Skip(1), (from, to) => new Stroke(from, to)));
        }

        return strokes;
    }

    private sealed record Stroke(Vector2 From, Vector2 To)
    {
        public Vector2 Middle => (From + To) / 2;

        public float DistanceTo(Vector2 point)
        {
            var share = Vector2.Dot(point - From, To - From) / Math.Max(Vector2.DistanceSquared(From, To), 1);
            return Vector2.Distance(point, Vector2.Lerp(From, To, Math.Clamp(share, 0, 1)));
        }
    }
}
