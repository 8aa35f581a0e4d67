using System.Collections.Immutable;

namespace MatchEngine.Core.Markets;

/// <summary>The rule of an airport or a station: a rider in its pickups gets the first driver in its lot.</summary>
public sealed record PickupQueue(string Name, Zone Pickups, Zone Lot);

/// <summary>The queues of a market. Where two overlap, the first counts.</summary>
public sealed record PickupQueues(ImmutableArray<PickupQueue> All)
{
    public const int Most = 100;

    public static readonly PickupQueues None = new([]);

    public PickupQueue? WithPickupAt(Place place) => Find(queue => queue.Pickups, place);

    public PickupQueue? WithLotAt(Place place) => Find(queue => queue.Lot, place);

    public PickupQueue? Named(string name) => All.FirstOrDefault(queue => queue.Name == name);

    public bool Equals(PickupQueues? other) => other is not null && All.SequenceEqual(other.All);

    public override int GetHashCode() => All.Length;

    private PickupQueue? Find(Func<PickupQueue, Zone> zoneOf, Place place)
    {
        foreach (var queue in All)
        {
            if (zoneOf(queue).Contains(place))
            {
                return queue;
            }
        }

        return null;
    }
}
