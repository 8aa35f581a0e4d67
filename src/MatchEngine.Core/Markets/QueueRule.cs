using System.Collections.Immutable;

namespace MatchEngine.Core.Markets;

/// <summary>The rule of an airport or a station: a rider in its pickups gets the first driver in its lot.</summary>
public sealed record QueueRule(string Name, Zone Pickups, Zone Lot);

/// <summary>The queues of a market. Where two overlap, the first counts.</summary>
public sealed record QueueRules(ImmutableArray<QueueRule> All)
{
    public const int Most = 100;

    public static readonly QueueRules None = new([]);

    public QueueRule? WithPickupAt(Place place) => Find(queue => queue.Pickups, place);

    public QueueRule? WithLotAt(Place place) => Find(queue => queue.Lot, place);

    public QueueRule? Named(string name) => All.FirstOrDefault(queue => queue.Name == name);

    public bool Equals(QueueRules? other) => other is not null && All.SequenceEqual(other.All);

    public override int GetHashCode() => All.Length;

    private QueueRule? Find(Func<QueueRule, Zone> zoneOf, Place place)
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
