using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>
/// Bounds the orders that one round looks at. Where more than that wait, they are split into districts, and the rounds
/// of a turn take those one after another.
/// </summary>
internal sealed class Districts(MapSettings map)
{
    public const int MostOrders = 500;

    private readonly List<List<IndexedJob>> _left = [];
    private int _roundsInTurn = 1;

    public bool HasMore => _left.Count > 0;

    /// <summary>How long it is until an order's next round.</summary>
    public double TurnSeconds =>
        map.RoundSeconds * Math.Ceiling(_roundsInTurn * Math.Min(RoundDispatcher.CatchUpSeconds / map.RoundSeconds, 1));

    /// <param name="findOrders">It is called when a turn starts.</param>
    /// <returns>The orders of the next round, oldest first.</returns>
    public List<IndexedJob> TakeNext(Func<IEnumerable<IndexedJob>> findOrders)
    {
        _left.RemoveAll(district => !district.Exists(order => order.IsAvailable));
        if (!HasMore)
        {
            List<IndexedJob> all = [.. findOrders()];
            Split(all, Math.Max((all.Count + MostOrders - 1) / MostOrders, 1));
            _roundsInTurn = _left.Count;
        }

        var next = _left[0];
        _left.RemoveAt(0);
        return [.. next.Where(order => order.IsAvailable).OrderBy(order => order.Job.Seniority)];
    }

    /// <summary>Leaves orders that a round had no time for to the next.</summary>
    public void PutBack(List<IndexedJob> orders)
    {
        _left.Insert(0, orders);
        _roundsInTurn++;
    }

    /// <summary>Cuts across the way in which the orders are most spread out.</summary>
    private void Split(List<IndexedJob> orders, int districts)
    {
        if (districts == 1)
        {
            _left.Add(orders);
            return;
        }

        Func<IndexedJob, double>[] axes = [order => order.Point.X, order => order.Point.Y, order => order.Point.Z];
        var widest = axes.MaxBy(axis => orders.Max(axis) - orders.Min(axis))!;
        List<IndexedJob> sorted = [.. orders.OrderBy(order => (widest(order), order.Job.Seniority))];
        var half = districts / 2;
        var cut = (int)((long)orders.Count * half / districts);
        Split(sorted[..cut], half);
        Split(sorted[cut..], districts - half);
    }
}
