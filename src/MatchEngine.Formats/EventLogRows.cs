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
    public DateTime? ReadyTime => _map.ReadyMicroseconds is { } ready ? TableOutput.ToCell(ready) : null;

    [JsonPropertyName("needs")]
    public string? Needs => TextList.Format(_map.Needs);

    [JsonPropertyName("offers")]
    public string? Offers => TextList.Format(_map.Offers);

    [JsonPropertyName("avoid")]
    public string? Avoid => TextList.Format(_map.Avoid);
}

/// <summary>Only a log with headings has their column, so a loader that counts the columns reads any other.</summary>
internal sealed class MapLogRowWithHeading(LoggedEvent logged) : MapLogRow(logged)
{
    [JsonPropertyName("heading")]
    [JsonPropertyOrder(1)]
    public float? Heading { get; } = logged.Map?.HeadingDegrees;
}
