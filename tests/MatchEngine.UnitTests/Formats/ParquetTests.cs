using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;

namespace MatchEngine.UnitTests.Formats;

public class ParquetTests
{
    private static readonly Column Time = new("time") { IsTime = true };
    private static readonly Column Fare = new("fare") { IsMoney = true };
    private static readonly ReadOptions InNewYork = new() { TimeZone = TimeZones.Find("America/New_York") };

    [Theory]
    [InlineData("spark-int96", "time", 18)]
    [InlineData("arrow-float16", "time", 23)]
    [InlineData("arrow-nested", "time", 23)]
    [InlineData("duckdb-v2", "time", 23)]
    [InlineData("duckdb-v2", "clock", 23)]
    public void Each_writers_file_is_read_and_only_local_times_are_shifted(string file, string header, int hourInUtc)
    {
        var rows = Read(file, InNewYork with { Headers = new Dictionary<Column, string> { [Time] = header } });

        Assert.Equal([5.25, 6.25, 7.25], rows.Select(row => row.Number(Fare)));
        Assert.Equal($"2024-03-01T{hourInUtc}:02:00Z", UnixTime.Format(rows[2].Time(Time).Earlier));
    }

    [Fact]
    public void Int96_times_of_another_writer_take_no_time_zone()
    {
        var error = Assert.Throws<BadInputException>(() => Read("arrow-int96", InNewYork));

        Assert.Matches("INT96.*parquet-cpp-arrow.*leave out --time-zone", error.Message);
        Assert.Equal("2024-03-01T18:00:00Z", UnixTime.Format(Read("arrow-int96", new())[0].Time(Time).Earlier));
    }

    [Theory]
    [InlineData("arrow-nested", "refund.fare", ",,1.5")]
    [InlineData("arrow-nested", "refund.by", ",,ann")]
    [InlineData("arrow-float16", "rating", "1,1,1")]
    public void A_column_is_named_by_its_whole_path(string file, string header, string cells)
    {
        var rows = Read(file, new ReadOptions { Headers = new Dictionary<Column, string> { [Fare] = header } });

        Assert.Equal(cells, string.Join(',', rows.Select(row => row.Text(Fare))));
    }

    [Fact]
    public void Our_own_times_are_not_shifted()
    {
        using var folder = new TempFolder();
        var trips = PointTrips.Draw(3);
        TripFile.Write(folder["trips.parquet"], trips);

        Assert.Equal(trips, TripFile.Read(folder["trips.parquet"], InNewYork));
    }

    private static List<Row> Read(string name, ReadOptions options)
    {
        var path = Repository.PathOf($"tests/MatchEngine.UnitTests/Formats/Parquet/{name}.parquet");
        return [.. new Table(path, [Time, Fare], options).Read()];
    }
}
