using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>The bars between people that are in force. All are of one length, so they end in their order.</summary>
internal sealed class BarredPeople
{
    /// <summary>Past this many, the oldest is forgotten.</summary>
    private const int MostBars = 100_000;

    private readonly Queue<PeopleBar> _inOrder = [];

    // An assign overrides a bar, so two people may come to have several. Each pair has the end of its last.
    private readonly Dictionary<(Person, Person), long> _ends = [];

    public long FirstEndMicroseconds => _inOrder.TryPeek(out var bar) ? bar.EndMicroseconds : MarketClock.Never;

    public bool Contains(WaitingJob left, WaitingJob right) =>
        _ends.Count > 0 && _ends.ContainsKey((Person.Of(left), Person.Of(right)));

    public void Add(PeopleBar bar)
    {
        if (_inOrder.Count == MostBars)
        {
            RemoveFirst();
        }

        _inOrder.Enqueue(bar);
        _ends[(bar.One, bar.Other)] = bar.EndMicroseconds;
        _ends[(bar.Other, bar.One)] = bar.EndMicroseconds;
    }

    public void RemoveFirst()
    {
        var bar = _inOrder.Dequeue();
        if (_ends.GetValueOrDefault((bar.One, bar.Other)) == bar.EndMicroseconds)
        {
            _ends.Remove((bar.One, bar.Other));
            _ends.Remove((bar.Other, bar.One));
        }
    }

    /// <summary>Oldest first.</summary>
    public PeopleBar[] Copy() => [.. _inOrder];
}
