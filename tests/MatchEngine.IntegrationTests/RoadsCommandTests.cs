using MatchEngine.Harness;
using MatchEngine.Roads;

namespace MatchEngine.IntegrationTests;

public sealed class RoadsCommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public RoadsCommandTests()
    {
        var town = new OsmTown();
        for (var line = 0; line < 10; line++)
        {
            town.Way(string.Join(' ', Enumerable.Range(0, 10).Select(north => (10 * line) + north)));
            town.Way(string.Join(' ', Enumerable.Range(0, 10).Select(east => (10 * east) + line)));
        }

        town.Save(_folder["town.osm"]);
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task An_extract_becomes_a_roads_file_and_the_assumed_zone_is_named()
    {
        var output = (await RunAsync("--profile", "bike")).Succeeded();

        Assert.Matches("(?s)360 directed streets.*Assumed UTC.*OpenStreetMap contributors", output);
        Assert.Equal(Profile.Bike, RoadsFile.Read(_folder["town.roads"]).Profile);
    }

    [Fact]
    public async Task A_table_of_an_eta_services_answers_is_fitted_by_the_local_hour()
    {
        var random = new Random(1);
        var rows = Enumerable
            .Range(0, 600)
            .Select(index =>
            {
                var from = random.Next(100);
                var to = random.Next(100);
                var blocks = Math.Abs((from / 10) - (to / 10)) + Math.Abs((from % 10) - (to % 10));
                var (hour, seconds) = index % 2 == 0 ? ("08", 90 * blocks) : ("22", 30 * blocks);
                return $"2025-07-01 {hour}:00,{CellsOf(from)},{CellsOf(to)},{seconds}\n";
            });
        var header = "time,pickup_latitude,pickup_longitude,dropoff_latitude,dropoff_longitude,seconds\n";
        var table = _folder.Write("eta.csv", header + string.Concat(rows));

        var output = (await RunAsync("--trips", table, "--time-zone", "Europe/Zurich")).Succeeded();

        Assert.Matches("(?s)kept back.*straight line.*fitted times.*Europe/Zurich", output);
        Assert.Equal(900, SecondsAt(utcHour: 6), 60.0);
        Assert.Equal(300, SecondsAt(utcHour: 20), 20.0);

        static string CellsOf(int node) => $"{OsmTown.PlaceOf(node).Latitude},{OsmTown.PlaceOf(node).Longitude}";

        double SecondsAt(int utcHour)
        {
            var time = new DateTimeOffset(2025, 7, 8, utcHour, 30, 0, TimeSpan.Zero).ToUnixTimeMilliseconds() * 1000;
            return RoadsFile.Read(_folder["town.roads"]).Route(OsmTown.PlaceOf(22), OsmTown.PlaceOf(77), time).Seconds;
        }
    }

    [Fact]
    public async Task Trips_of_another_city_are_refused_and_nothing_is_written()
    {
        var trips = _folder.Write("trips.csv", PointTrips.Table(PointTrips.Draw(200, latitude: 41, longitude: -8.6)));

        (await RunAsync("--trips", trips)).Refused(2, "these trips seem to be of another city");

        Assert.False(File.Exists(_folder["town.roads"]));
    }

    private Task<Finished> RunAsync(params string[] options) =>
        RunningProgram.RunAsync(
            "matchengine-train",
            ["roads", _folder["town.osm"], "--out", _folder["town.roads"], .. options]
        );
}
