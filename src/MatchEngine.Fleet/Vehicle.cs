using MatchEngine.Core.Randomness;
using MatchEngine.Fleet.Travel;

namespace MatchEngine.Fleet;

internal enum VehicleState
{
    /// <summary>The dispatcher has not heard of it yet.</summary>
    OffDuty,
    Parked,

    /// <summary>It is idle, and on its way to a place that its driver has chosen.</summary>
    Cruising,
    Fetching,
    Carrying,
}

/// <summary>One car of a replay. It has one job from each time that it becomes free until its next drop-off.</summary>
internal sealed class Vehicle(Drive drive, FastRandom random)
{
    private FastRandom _random = random;

    public VehicleState State { get; set; }

    public string JobId { get; set; } = "";

    /// <summary>Its latest way as an idle car.</summary>
    public Drive Drive { get; set; } = drive;

    /// <summary>The rider whose pickup point it has cruised to, until that drive has been paid for.</summary>
    public int? GoalRider { get; set; }

    /// <summary>The rider whom it fetches or carries.</summary>
    public int Rider { get; set; }

    /// <summary>When its state next changes, unless a match comes first.</summary>
    public long NextChangeMicroseconds { get; set; }

    /// <summary>Counts the times that it was put in the schedule. Only the latest entry holds.</summary>
    public int Version { get; set; }

    public ref FastRandom Random => ref _random;
}
