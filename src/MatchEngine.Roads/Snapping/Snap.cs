using System.Numerics;
using MatchEngine.Core.Markets;

namespace MatchEngine.Roads.Snapping;

/// <summary>
/// A place, tied to a point along a street or to a crossing, as one end of a route. It holds for the network that made
/// it, and for that network with other times.
/// </summary>
public readonly record struct Snap
{
    /// <summary>This near to a crossing, a place is at it. This near to a street, a place is on it.</summary>
    public const float NearMeters = 20;

    /// <summary>Further than this from any street, a place lies off the map.</summary>
    public const float OnMapMeters = 150;

    internal const int NoCrossing = -1;

    public Place Place { get; internal init; }

    public RouteEnd End { get; internal init; }

    public int Street { get; internal init; }

    /// <summary>From the place to its point on the street, in a straight line.</summary>
    public float GapMeters { get; internal init; }

    /// <summary>The part of the gap that a route has to cover.</summary>
    public float OffStreetMeters => Math.Max(0, GapMeters - NearMeters);

    /// <summary>Of the street's length, from its first node.</summary>
    internal float Share { get; init; }

    internal int Crossing { get; init; }

    /// <summary>Of length 1, or zero if there is none.</summary>
    internal Vector2 Heading { get; init; }

    /// <summary>The edge that the heading rules out, if it rules out one.</summary>
    internal int? WrongSide { get; init; }

    /// <summary>Between two places that are this far off the streets, a route under this length cuts across.</summary>
    internal static double LongestCutMeters(float offStreetMeters, float otherOffStreetMeters) =>
        2 * Math.Min(offStreetMeters, otherOffStreetMeters);

    internal bool CutsAcrossTo(in Snap other) =>
        1000 * Place.KmTo(other.Place) < LongestCutMeters(OffStreetMeters, other.OffStreetMeters);
}

/// <summary>The two differ where a one-way street leads off the map: it can be driven into, but never out of.</summary>
public enum RouteEnd
{
    Origin,
    Destination,
}

/// <summary>One way to use a <see cref="Snap"/>: the point at <paramref name="Share"/> of an edge's length.</summary>
public readonly record struct EdgePoint(int Edge, float Share, float OffStreetMeters);
