using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>
/// Bounds the orders that one round looks at. Where more than that wait, they are split into districts, and the rounds
/// take those in turn.
/// </summary>
internal sealed class Districts(MapSettings map)
{
    private const int OrdersInSecond = 250;

    private readonly Queue<ArraySegment<IndexedJob>> _left = [];
    private int _count = 1;

    /// <summary>How long it is until an order's next round.</summary>
    public double TurnSeconds => _count * map.RoundSeconds;

    public int MostOrders => (int)(OrdersInSecond * Math.Clamp(map.RoundSeconds, 2, 60));

    /// <returns>The orders of the next round, oldest first.</returns>
    public List<IndexedJob> TakeNext(HashSet<IndexedJob> orders)
    {
        if (_left.Count == 0 || orders.Count <= MostOrders)
        {
            _left.Clear();
            Split(orders.ToArray(), Math.Max((orders.Count + MostOrders - 1) / MostOrders, 1));
            _count = _left.Count;
        }

        return [.. _left.Dequeue().Where(order => order.IsAvailable).OrderBy(order => order.Job.Seniority)];
    }

    /// <summary>Cuts across the way in which the orders are most spread out.</summary>
    private void Split(ArraySegment<IndexedJob> orders, int districts)
    {
        if (districts == 1)
        {
            _left.Enqueue(orders);
            return;
        }

        Func<IndexedJob, double>[] axes = [order => order.Point.X, order => order.Point.Y, order => order.Point.Z];
        var widest = axes.MaxBy(axis => orders.Max(axis) - orders.Min(axis))!;
        ArraySegment<IndexedJob> sorted = orders.OrderBy(widest).ThenBy(order => order.Job.Seniority).ToArray();
        var half = districts / 2;
        var cut = (int)((long)orders.Count * half / districts);
        Split(sorted[..cut], half);
        Split(sorted[cut..], districts - half);
    }
}
