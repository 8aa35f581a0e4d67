using MatchEngine.Core.Randomness;
using MatchEngine.Fleet.Travel;

namespace MatchEngine.Fleet;

internal enum VehicleState
{
    /// <summary>The dispatcher has not heard of it yet.</summary>
    OffDuty,
    Parked,

    /// <summary>It is idle, and on its way to a place that its driver has chosen or was advised.</summary>
    Cruising,
    Fetching,
    Carrying,

    /// <summary>It still carries its rider, and has been announced as a new job.</summary>
    Finishing,
}

/// <summary>One car of a replay. It has a new job for each ride, from when it is announced or becomes free.</summary>
internal sealed class Vehicle(string driverId, Drive drive, FastRandom random, FastRandom heedRandom)
{
    private FastRandom _random = random;
    private FastRandom _heedRandom = heedRandom;

    public string DriverId => driverId;

    public VehicleState State { get; set; }

    /// <summary>Its latest job.</summary>
    public string JobId { get; set; } = "";

    /// <summary>The job under which it carries its rider.</summary>
    public string RideJobId { get; set; } = "";

    /// <summary>When its latest trip ends.</summary>
    public long FreeMicroseconds { get; set; }

    /// <summary>Its latest way as an idle car. From a pickup on, that is a stop at the drop-off.</summary>
    public Drive Drive { get; set; } = drive;

    /// <summary>Its drive as an idle car, until that has been paid for.</summary>
    public Cruise? Cruise { get; set; }

    public bool HeedsAdvice { get; set; }

    /// <summary>The rider of its latest job, and when the car gets there. Null until that job is matched.</summary>
    public (int Rider, long PickupMicroseconds)? NextRide { get; set; }

    /// <summary>When its state next changes, unless a match comes first.</summary>
    public long NextChangeMicroseconds { get; set; }

    /// <summary>Counts the times that it was put in the schedule. Only the latest entry holds.</summary>
    public int Version { get; set; }

    public ref FastRandom Random => ref _random;

    /// <summary>A stream of its own, so that the share who heed changes no other draw.</summary>
    public ref FastRandom HeedRandom => ref _heedRandom;
}

/// <param name="Rider">The trip that its cost counts with: the one that it drives to, or else the latest.</param>
internal readonly record struct Cruise(int Rider, bool IsAdvised);
