using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet.Travel;
using MatchEngine.Formats;

namespace MatchEngine.Fleet.Delivery;

/// <summary>One shift of a replay. It has a new job after each match.</summary>
internal sealed class Courier(string id, Shift shift)
{
    public string Id => id;

    public Shift Shift => shift;

    public bool IsOnDuty { get; set; }

    /// <summary>Its latest job.</summary>
    public string JobId { get; set; } = "";

    public Duty Duty { get; set; } = new() { ShiftEndMicroseconds = shift.EndMicroseconds };

    /// <summary>Its way to its first stop, or with no stop to where it rests.</summary>
    public Drive Drive { get; set; } = Drive.Parked(shift.Location, shift.StartMicroseconds);

    /// <summary>The order that the drive counts with, until it has been counted.</summary>
    public (int Order, bool IsAdvised)? DrivesFor { get; set; }

    /// <summary>When its latest service ends.</summary>
    public long FreeMicroseconds { get; set; } = shift.StartMicroseconds;

    public bool HeedsAdvice { get; set; }

    /// <summary>The place that it last sent, and when.</summary>
    public (Place Place, long TimeMicroseconds) LastSent { get; set; }

    /// <summary>When it last sent a fix because it had moved.</summary>
    public long LastMovingFixMicroseconds { get; set; } = shift.StartMicroseconds - TimeSpan.MicrosecondsPerHour;

    /// <summary>Counts the times that it was put in the schedule. Only the latest entry holds.</summary>
    public int Version { get; set; }

    public Run Run => Duty.Run;

    /// <summary>As it would be sent at this time.</summary>
    public MapDetails DetailsAt(long timeMicroseconds) =>
        new(Drive.PlaceAt(timeMicroseconds))
        {
            ReadyMicroseconds = Math.Max(FreeMicroseconds, timeMicroseconds),
            Duty = Duty,
        };
}
