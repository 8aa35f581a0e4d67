using System.Text;
using MatchEngine.Core;
using MatchEngine.Formats;

namespace MatchEngine.UnitTests.Formats;

public sealed class EventLogTests : IDisposable
{
    private const string Clean = "time,event,job_id,class\n1970-01-01T00:00:01.5Z,arrival,r1,Zürich\n1970-01-01T00:01:00Z,abandonment,r1,\n";

    private static readonly LoggedEvent[] Expected = [new(1_500_000, LoggedEventKind.Arrival, "r1", "Zürich"), new(60_000_000, LoggedEventKind.Abandonment, "r1", "")];

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("log.csv")]
    [InlineData("log.csv.gz")]
    [InlineData("log.jsonl")]
    [InlineData("log.parquet")]
    public void Events_survive_being_written_and_read(string name)
    {
        LoggedEvent[] events = [.. Expected, new(1_420_848_000_123_456, LoggedEventKind.Match, "a \"b\", c\nd", "007")];
        EventLog.Write(_folder[name], events);

        Assert.Equal(events, EventLog.Read(_folder[name]));
    }

    [Theory]
    [InlineData(Clean)]
    [InlineData("\uFEFFClass;Job ID;EVENT;Time\r\nZürich;r1;Arrival;1,5\r\n;;;\r\n;r1;abandonment;60\r\n")]
    [InlineData("Export of the log\n\ntime\tevent\tjob_id\tclass\tnote\n1970-01-01 01:00:01.5+01:00\tarrival\t r1 \tZürich\tx\n1970/01/01 00:01\tabandonment\tr1\n")]
    [InlineData("time,event,job_id,class\r1.5,arrival,\"r1\",\"Zürich\"\rtime,event,job_id,class\r1 Jan 1970 00:01:00,abandonment,r1,")]
    [InlineData("\n{\"time\": 1.5, \"event\": \"arrival\", \"jobId\": \"r1\", \"class\": \"Zürich\"}\n\n{\"job_id\": \"r1\", \"event\": \"abandonment\", \"time\": \"1970-01-01T00:01:00\"}")]
    public void A_log_reads_the_same_however_it_was_saved(string text) => Assert.Equal(Expected, EventLog.Read(_folder.Write("log", text)));

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Utf16_is_read_with_or_without_its_mark(bool marked)
    {
        File.WriteAllText(_folder["log"], Clean, new UnicodeEncoding(bigEndian: false, marked));

        Assert.Equal(Expected, EventLog.Read(_folder["log"]));
    }

    [Fact]
    public void A_code_page_is_refused_rather_than_guessed()
    {
        File.WriteAllText(_folder["log"], Clean, Encoding.Latin1);

        AssertRefused(_folder["log"], "Save it as UTF-8");
    }

    [Theory]
    [InlineData("", "The file is empty")]
    [InlineData("time,event,class\n1,arrival,a\n", "no column is named job_id. Its columns are 'time', 'event', 'class'")]
    [InlineData("time,time,event,job_id\n", "two columns are named 'time'")]
    [InlineData("time,event,job_id,class\n1,arrival,a,c\n03/04/2026,arrival,b,c\n", "line 3: time is '03/04/2026'")]
    [InlineData("time,event,job_id,class\n1420848000000,arrival,a,c\n", "line 2: time is '1420848000000'")]
    [InlineData("time,event,job_id,class\n1,landing,a,c\n", "line 2: event is 'landing', and must be one of arrival")]
    [InlineData("time,event,job_id,class\n1,arrival,a,\n", "line 2: class is missing")]
    [InlineData("time,event,job_id,class\n1,arrival,a,b,c\n", "line 2: there are 5 fields")]
    [InlineData("time,event,job_id,class\n1,arrival,a,\"c\n2,arrival,b,c\n", "line 2: a quote is opened and never closed")]
    [InlineData("{\"time\": 1, \"event\": \"arrival\",\n", "line 1: each line")]
    [InlineData("PAR1 and then nothing", "Parquet file is damaged")]
    public void A_broken_log_gets_an_error_that_names_the_place(string text, string message) => AssertRefused(_folder.Write("log", text), message);

    [Fact]
    public void A_gzip_file_that_was_cut_short_is_refused()
    {
        EventLog.Write(_folder["log.csv.gz"], Expected);
        File.WriteAllBytes(_folder["log.csv.gz"], File.ReadAllBytes(_folder["log.csv.gz"])[..^9]);

        AssertRefused(_folder["log.csv.gz"], "damaged");
    }

    private static void AssertRefused(string path, string message)
    {
        var error = Assert.Throws<BadInputException>(() => EventLog.Read(path).ToList());
        Assert.StartsWith(path, error.Message, StringComparison.Ordinal);
        Assert.Contains(message, error.Message, StringComparison.Ordinal);
    }
}
