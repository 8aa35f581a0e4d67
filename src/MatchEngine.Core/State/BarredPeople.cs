using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>The bars between people that are in force. All are of one length, so they end in their order.</summary>
internal sealed class BarredPeople
{
    /// <summary>Past either of these, the oldest is forgotten. With UUIDs for ids, the count comes first.</summary>
    private const int MostBars = 100_000;

    private const int MostBytes = 40 * 1024 * 1024;

    private readonly Queue<PeopleBar> _inOrder = [];

    // An assign overrides a bar, so two people may come to have several. Each pair has the end of its last.
    private readonly Dictionary<(Person, Person), long> _ends = [];

    public long Bytes { get; private set; }

    public long FirstEndMicroseconds => _inOrder.TryPeek(out var bar) ? bar.EndMicroseconds : MarketClock.Never;

    public bool Contains(WaitingJob left, WaitingJob right) =>
        _ends.Count > 0 && _ends.ContainsKey((Person.Of(left), Person.Of(right)));

    public void Add(PeopleBar bar)
    {
        Bytes += Sizes.Of(bar);
        while (_inOrder.Count == MostBars || Bytes > MostBytes)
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
        Bytes -= Sizes.Of(bar);
        if (_ends.GetValueOrDefault((bar.One, bar.Other)) == bar.EndMicroseconds)
        {
            _ends.Remove((bar.One, bar.Other));
            _ends.Remove((bar.Other, bar.One));
        }
    }

    /// <summary>Oldest first.</summary>
    public PeopleBar[] Copy() => [.. _inOrder];
}
