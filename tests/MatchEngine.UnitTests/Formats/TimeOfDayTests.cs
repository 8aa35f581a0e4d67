using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;

namespace MatchEngine.UnitTests.Formats;

public sealed class TimeOfDayTests : LogFileTest
{
    private const string Night = "2024-03-19T23:30:00Z 2024-03-20T06:00:00Z";

    [Theory]
    [InlineData("date,start,end", "2024-03-19,23:30,6:00")]
    [InlineData("Shift Date,Start Time,End Time", "19/03/2024,11:30 PM,6:00:00 a.m.")]
    [InlineData("day,start,end", "20240319,23:30:00.000,30:00")]
    [InlineData("date,start,end", "45370,0.979166667,0.25")]
    [InlineData("date,start,end", "2024-03-19T00:00:00+02:00,22:30-01:00,06:00Z")]
    [InlineData("start_date,start_time,end_date,end_time", "19 Mar 2024,23:30,20 Mar 2024,06:00")]
    [InlineData("start,end_date,end", "23:30,2024-03-20,06:00")]
    [InlineData("date,start,end", "1999-01-01,2024-03-19 23:30,06:00")]
    public void A_time_of_day_takes_its_date_from_the_row_and_may_pass_midnight(string header, string cells) =>
        Assert.Equal(Night, ReadShift(header, cells, new ReadOptions()));

    [Fact]
    public void A_table_of_one_day_takes_the_date_that_is_given_in_its_time_zone()
    {
        var options = new ReadOptions
        {
            Date = new DateTime(2024, 3, 19),
            TimeZone = TimeZones.Find("America/Chicago"),
        };

        Assert.Equal(Night, ReadShift("start,end", "18:30,01:00", options));
    }

    [Theory]
    [InlineData("start,end", "18:30,19:00", "--date 2026-03-06")]
    [InlineData("date,start,end", "Monday,18:30,19:00", "its date is 'Monday'")]
    [InlineData("date,start,end", "03/04/2024,18:30,19:00", "--date-order")]
    [InlineData("date,start,end", "2024-03-19,18:30,18:20", "after the start")]
    public void A_time_whose_date_is_not_clear_is_refused(string header, string cells, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => ReadShift(header, cells, new ReadOptions())).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_later_date_of_a_log_shows_the_order_of_day_and_month() =>
        Assert.Equal(
            "0 arrival A, 120 abandonment A",
            Outline("date,time,event,job_id,class\n12/04/2024,23:59,arrival,a,x\n13/04/2024,00:01,abandonment,a,")
        );

    private static string ReadShift(string header, string cells, ReadOptions options)
    {
        using var folder = new TempFolder();
        var path = folder.Write("shifts.csv", $"{header},Lat,Long\n{cells},47,8");
        var shift = Assert.Single(ShiftFile.Read(path, options));
        return $"{UnixTime.Format(shift.StartMicroseconds)} {UnixTime.Format(shift.EndMicroseconds)}";
    }
}
