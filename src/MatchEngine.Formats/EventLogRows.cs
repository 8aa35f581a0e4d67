using System.Text.Json.Serialization;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;
using Parquet.Serialization.Attributes;

namespace MatchEngine.Formats;

/// <summary>An event, as it is written to a class market's log.</summary>
internal sealed class ClassLogRow(LoggedEvent logged)
{
    [JsonPropertyName("time")]
    [ParquetTimestamp(ParquetTimestampResolution.Microseconds, useLogicalTimestamp: true)]
    public DateTime Time => TableOutput.ToCell(logged.TimeMicroseconds);

    [JsonPropertyName("event")]
    public string Event => EventLog.WordFor(logged.Kind);

    [JsonPropertyName("job_id")]
    public string JobId => logged.JobId;

    [JsonPropertyName("class")]
    public string Class => logged.ClassId;
}

/// <summary>An event, as it is written to a map market's log.</summary>
internal class MapLogRow(LoggedEvent logged)
{
    private readonly LoggedMapFields _map = logged.Map ?? LoggedMapFields.None;

    [JsonPropertyName("time")]
    [ParquetTimestamp(ParquetTimestampResolution.Microseconds, useLogicalTimestamp: true)]
    public DateTime Time => TableOutput.ToCell(logged.TimeMicroseconds);

    [JsonPropertyName("event")]
    public string Event => EventLog.WordFor(logged.Kind);

    [JsonPropertyName("job_id")]
    public string JobId => logged.JobId;

    [JsonPropertyName("class")]
    public string Class => logged.ClassId;

    [JsonPropertyName("participant_id")]
    public string? ParticipantId => logged.ParticipantId.Length > 0 ? logged.ParticipantId : null;

    [JsonPropertyName("time_to_live")]
    public double? TimeToLive => logged.TimeToLiveMicroseconds / 1e6;

    [JsonPropertyName("location_latitude")]
    public double? LocationLatitude => _map.Location?.Latitude;

    [JsonPropertyName("location_longitude")]
    public double? LocationLongitude => _map.Location?.Longitude;

    [JsonPropertyName("destination_latitude")]
    public double? DestinationLatitude => _map.Trip.Destination?.Latitude;

    [JsonPropertyName("destination_longitude")]
    public double? DestinationLongitude => _map.Trip.Destination?.Longitude;

    [JsonPropertyName("value")]
    public double? Value => logged.Value ?? _map.Trip.Value;

    [JsonPropertyName("duration")]
    public double? Duration => _map.Trip.DurationMicroseconds / 1e6;

    [JsonPropertyName("ready_time")]
    [ParquetTimestamp(ParquetTimestampResolution.Microseconds, useLogicalTimestamp: true)]
    public DateTime? ReadyTime => ToCell(_map.ReadyMicroseconds);

    [JsonPropertyName("needs")]
    public string? Needs => TextList.Format(_map.Needs);

    [JsonPropertyName("offers")]
    public string? Offers => TextList.Format(_map.Offers);

    [JsonPropertyName("avoid")]
    public string? Avoid => TextList.Format(_map.Avoid);

    protected static DateTime? ToCell(long? microseconds) => microseconds is { } time ? TableOutput.ToCell(time) : null;
}

/// <summary>Only a log with headings has their column, so a loader that counts the columns reads any other.</summary>
internal class MapLogRowWithHeading(LoggedEvent logged) : MapLogRow(logged)
{
    [JsonPropertyName("heading")]
    [JsonPropertyOrder(1)]
    public float? Heading { get; } = logged.Map?.HeadingDegrees;
}

/// <summary>An event of a log that has orders, runs, their limits, priorities or cleared tags.</summary>
internal sealed class MapLogRowWithRun(LoggedEvent logged) : MapLogRowWithHeading(logged)
{
    private readonly LoggedMapFields _map = logged.Map ?? LoggedMapFields.None;

    [JsonPropertyName("service")]
    [JsonPropertyOrder(2)]
    public string? Service => _map.IsOrder ? EventLogMapColumns.DeliveryWord : null;

    [JsonPropertyName("load")]
    [JsonPropertyOrder(2)]
    public int? Load => _map.Load;

    [JsonPropertyName("deadline")]
    [JsonPropertyOrder(2)]
    [ParquetTimestamp(ParquetTimestampResolution.Microseconds, useLogicalTimestamp: true)]
    public DateTime? Deadline => ToCell(_map.DeadlineMicroseconds);

    [JsonPropertyName("capacity")]
    [JsonPropertyOrder(2)]
    public int? Capacity => _map.Capacity;

    [JsonPropertyName("pace_factor")]
    [JsonPropertyOrder(2)]
    public double? PaceFactor => _map.PaceFactor;

    [JsonPropertyName("shift_end")]
    [JsonPropertyOrder(2)]
    [ParquetTimestamp(ParquetTimestampResolution.Microseconds, useLogicalTimestamp: true)]
    public DateTime? ShiftEnd => ToCell(_map.ShiftEndMicroseconds);

    [JsonPropertyName("run_stops")]
    [JsonPropertyOrder(2)]
    public string? RunStops => _map.Run is { } run ? RunText.Format(run) : null;

    [JsonPropertyName("rider_priority")]
    [JsonPropertyOrder(2)]
    public double? Priority => _map.Priority;

    [JsonPropertyName("tag_change")]
    [JsonPropertyOrder(2)]
    public string? TagChange => _map.ClearsTags ? EventLogMapColumns.ClearWord : null;
}
