using MatchEngine.Core.Markets;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Roads;

/// <summary>
/// Snaps places, and remembers the latest, since a waiting job's place is asked for again and again. Not thread-safe.
/// </summary>
public sealed class RecentSnaps(RoadNetwork roads)
{
    /// <summary>A place has one slot, by its hash, and takes it from whichever place had it before.</summary>
    private const int Slots = 2048;

    private readonly (Key? Key, Snap Snap)[] _slots = new (Key?, Snap)[Slots];

    /// <inheritdoc cref="RoadNetwork.SnapOrigin"/>
    public Snap Origin(Place place, double? headingDegrees = null) =>
        Find(new Key(place, RouteEnd.Origin, headingDegrees));

    public Snap Destination(Place place) => Find(new Key(place, RouteEnd.Destination, null));

    private Snap Find(Key key)
    {
        ref var slot = ref _slots[(uint)HashCode.Combine(key.Place.Latitude, key.Place.Longitude, key.End) % Slots];
        if (slot.Key != key)
        {
            var isOrigin = key.End == RouteEnd.Origin;
            slot = (key, isOrigin ? roads.SnapOrigin(key.Place, key.HeadingDegrees) : roads.SnapDestination(key.Place));
        }

        return slot.Snap;
    }

    private readonly record struct Key(Place Place, RouteEnd End, double? HeadingDegrees);
}
