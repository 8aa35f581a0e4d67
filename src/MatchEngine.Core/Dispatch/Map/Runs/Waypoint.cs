using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Runs;

/// <summary>Gives the minutes of a drive at the market's own pace.</summary>
public delegate double LegTimer(Waypoint from, Waypoint to, long timeMicroseconds);

/// <summary>A place that many drives are timed to and from, so what each needs of it is worked out once.</summary>
public sealed class Waypoint(Place place, float? headingDegrees = null)
{
    /// <summary>Two stops that are no further apart are at one place.</summary>
    private const double SamePlaceKm = 0.01;

    public Place Place => place;

    public float? HeadingDegrees => headingDegrees;

    public Point Point { get; } = place.ToPoint();

    /// <summary>Travel times on roads note here where it lies on their streets.</summary>
    public object? Snaps { get; set; }

    public bool IsAt(Waypoint other) => Point.SquaredKmTo(other.Point) <= SamePlaceKm * SamePlaceKm;
}
