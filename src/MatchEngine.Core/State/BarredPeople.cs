using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>The bars between people that are in force. All are of one length, so they end in their order.</summary>
internal sealed class BarredPeople
{
    /// <summary>Past this many, the oldest is forgotten.</summary>
    private const int MostBars = 100_000;

    private readonly Queue<PeopleBar> _inOrder = [];
    private readonly HashSet<(Person, Person)> _pairs = [];

    public long FirstEndMicroseconds => _inOrder.TryPeek(out var bar) ? bar.EndMicroseconds : MarketClock.Never;

    public bool Contains(WaitingJob left, WaitingJob right) =>
        _pairs.Count > 0 && _pairs.Contains((Person.Of(left), Person.Of(right)));

    public void Add(PeopleBar bar)
    {
        if (_inOrder.Count == MostBars)
        {
            RemoveFirst();
        }

        _inOrder.Enqueue(bar);
        _pairs.Add((bar.One, bar.Other));
        _pairs.Add((bar.Other, bar.One));
    }

    public void RemoveFirst()
    {
        var bar = _inOrder.Dequeue();
        _pairs.Remove((bar.One, bar.Other));
        _pairs.Remove((bar.Other, bar.One));
    }

    /// <summary>Oldest first.</summary>
    public PeopleBar[] Copy() => [.. _inOrder];
}
