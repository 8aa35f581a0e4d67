using System.IO.Compression;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.UnitTests.Formats;

public sealed class WorkbookTests : IDisposable
{
    private static readonly DateTime Noon = new(2026, 3, 6, 12, 0, 0, DateTimeKind.Utc);
    private static readonly long NoonMicroseconds = UnixTime.ToMicroseconds(Noon);
    private static readonly Period Always = new(long.MinValue, long.MaxValue);
    private static readonly TestSheet Log = new(
        "Log",
        ["time", "event", "job_id", "class"],
        [Noon, "arrival", 7, "rider"]
    );

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_strict_workbook_is_named_as_one()
    {
        using (var zip = ZipFile.Open(_folder["strict.xlsx"], ZipArchiveMode.Create))
        {
            using var workbook = zip.CreateEntry("xl/workbook.xml").Open();
            workbook.Write("""<workbook xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main"/>"""u8);
        }

        var error = Assert.Throws<BadInputException>(() => EventLog.Read(_folder["strict.xlsx"]).ToList());

        Assert.Matches("Strict Open XML.*Save it as", error.Message);
    }

    [Fact]
    public void A_log_is_found_under_a_title_on_the_visible_sheet_that_has_its_columns()
    {
        var path = Save(
            new TestSheet("About", ["Exported on Friday"]),
            Log with
            {
                Name = "Old",
                IsHidden = true,
            },
            new TestSheet(
                "March",
                ["Our log"],
                [],
                Log.Rows[0],
                [Noon.AddSeconds(1.5), "arrival", 8, "Zürich"],
                ["Total", null, 1]
            )
        );

        Assert.Equal(
            [new LoggedEvent(NoonMicroseconds + 1_500_000, LoggedEventKind.Arrival, "8", "Zürich")],
            EventLog.ReadInOrder(path)
        );
    }

    [Fact]
    public void A_wait_may_be_a_cell_that_is_formatted_as_a_time()
    {
        var path = Save(
            new TestSheet(
                "Requests",
                ["time", "class", "duration", "status"],
                [Noon, "rider", TimeSpan.FromSeconds(330), "cancelled"]
            )
        );

        Assert.Equal(
            [0, 330_000_000],
            EventLog.ReadInOrder(path).Select(logged => logged.TimeMicroseconds - NoonMicroseconds)
        );
    }

    [Fact]
    public void Both_readers_of_trips_with_coordinates_take_a_workbook()
    {
        object[] header = [.. TripFile.Columns.Select(column => column.Name)];
        var path = Save(new TestSheet("Trips", header, [Noon, 47.123, 8.001, 47.13, 8.02, 600, 1.234]));

        var expected = new TripRequest(NoonMicroseconds, new Place(47.123, 8.001), new Place(47.13, 8.02), 600, 1.234);
        Assert.Equal([expected], TripFile.Read(path));
        var trip = Assert.Single(new MapTrips(path, Always).Trips);
        Assert.Equal((NoonMicroseconds, expected.Pickup, 1.234), (trip.TimeMicroseconds, trip.Pickup, trip.Fare));
    }

    [Fact]
    public void Trips_and_their_zones_may_be_two_sheets_of_one_workbook()
    {
        var path = Save(
            new TestSheet("Trips", [.. SyntheticTrips.Header.Split(',')], [Noon, Noon.AddMinutes(5), 1, "North", 9]),
            new TestSheet("Zones", ["zone", "lat", "lon"], [1, 40.7, -74], ["North", 40.8, -74])
        );

        Assert.Equal(
            ["rider-1", "driver-North"],
            new ZoneArrivals(path, Zones.Read(path), Always).Arrivals.Select(end => end.ClassId)
        );
    }

    [Fact]
    public void Two_sheets_with_the_columns_are_refused() =>
        AssertRefused(Save(Log, Log with { Name = "Copy" }), "the sheets 'Log', 'Copy'");

    [Fact]
    public void A_bad_cell_is_named_by_its_sheet_and_its_row() =>
        AssertRefused(
            Save(
                Log with
                {
                    Rows =
                    [
                        ["Title"],
                        .. Log.Rows,
                        ["soon", "arrival", 8, "rider"],
                    ],
                }
            ),
            "sheet 'Log', row 4: time is 'soon'"
        );

    [Fact]
    public void A_workbook_that_was_cut_short_is_refused()
    {
        var path = Save(Log);
        File.WriteAllBytes(path, File.ReadAllBytes(path)[..300]);

        AssertRefused(path, "damaged workbook");
    }

    [Fact]
    public void A_zip_file_is_not_taken_for_a_workbook()
    {
        using (var zip = ZipFile.Open(_folder["log.zip"], ZipArchiveMode.Create))
        {
            zip.CreateEntry("log.csv");
        }

        AssertRefused(_folder["log.zip"], "unpack a .zip file");
    }

    private static void AssertRefused(string path, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => EventLog.ReadInOrder(path)).Message,
            StringComparison.Ordinal
        );

    private string Save(params TestSheet[] sheets) => TestWorkbook.Write(_folder["book.xlsx"], sheets);
}
