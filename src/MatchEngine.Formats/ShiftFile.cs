using System.Text.Json.Serialization;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Tables;
using Parquet.Serialization.Attributes;

namespace MatchEngine.Formats;

/// <summary>The shifts file: a table of the times when couriers are on duty, for the delivery replay.</summary>
public static class ShiftFile
{
    internal const long LongestShiftMicroseconds = 7 * TimeSpan.MicrosecondsPerDay;

    private static readonly Column Start = TimeNamed("start", "shift_start", "started", "on", "login");
    private static readonly Column End = TimeNamed("end", "shift_end", "ended", "stop", "off", "logout");
    private static readonly PlaceColumns Location = new(
        "the place",
        new([.. PlaceColumns.WordsForLatitude, .. Column.Join(["start"], PlaceColumns.WordsForLatitude)]),
        new([.. PlaceColumns.WordsForLongitude, .. Column.Join(["start"], PlaceColumns.WordsForLongitude)])
    );

    public static IEnumerable<Column> Columns => [Start, End, .. Location.Both];

    /// <summary>At least one shift, in order of their starts.</summary>
    public static Shift[] Read(string path, ReadOptions? options = null)
    {
        List<Shift> shifts = [];
        foreach (var row in new Table(path, [.. Columns], options).Read())
        {
            var previous = shifts.Count > 0 ? shifts[^1].StartMicroseconds : long.MinValue;
            var (start, end) = row.Time(Start).Until(row.Time(End), previous);
            if (end <= start || end - start > LongestShiftMicroseconds)
            {
                throw row.Expected(End, "after the start, by 7 days at most");
            }

            shifts.Add(new Shift(start, end, Location.Read(row)));
        }

        if (shifts.Count == 0)
        {
            throw new BadInputException($"{path}: it has no shifts.");
        }

        return [.. shifts.OrderBy(shift => shift.StartMicroseconds)];
    }

    /// <summary>The name sets the format, as for an <see cref="EventLog.Write">event log</see>.</summary>
    public static void Write(string path, IEnumerable<Shift> shifts) =>
        TableOutput.Save(path, shifts.Select(shift => new WrittenRow(shift)));

    private static Column TimeNamed(params string[] words) =>
        new([words[0], words[1], .. Column.Join(words, Column.WordsForTime)]) { IsTime = true };

    internal sealed class WrittenRow(Shift shift)
    {
        [JsonPropertyName("start")]
        [ParquetTimestamp(ParquetTimestampResolution.Microseconds, useLogicalTimestamp: true)]
        public DateTime Start => TableOutput.ToCell(shift.StartMicroseconds);

        [JsonPropertyName("end")]
        [ParquetTimestamp(ParquetTimestampResolution.Microseconds, useLogicalTimestamp: true)]
        public DateTime End => TableOutput.ToCell(shift.EndMicroseconds);

        [JsonPropertyName("latitude")]
        public double Latitude => shift.Location.Latitude;

        [JsonPropertyName("longitude")]
        public double Longitude => shift.Location.Longitude;
    }
}
