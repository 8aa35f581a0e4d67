namespace MatchEngine.Core.Dispatch.Map;

/// <summary>A pair that may be made.</summary>
public readonly record struct Edge(int Row, int Column, double Weight);

/// <summary>
/// The matching of greatest weight, by the Hungarian method on a sparse graph. A replay solves tens of thousands of
/// small ones, on which a general solver would spend its time setting up.
/// </summary>
public sealed class Assignment
{
    private const int None = -1;

    private readonly List<Edge> _edges;
    private readonly int[] _firstEdgeOfRow;
    private readonly int[] _nextEdge;
    private readonly int[] _edgeOfRow;
    private readonly int[] _rowOfColumn;
    private readonly int[] _reachedBy;
    private readonly double[] _distances;
    private readonly bool[] _isSettled;
    private readonly PriorityQueue<int, double> _frontier = new();
    private readonly List<int> _reached = [];

    // The dual: a row's profit plus a column's price is at least their edge's weight, and equals it in a match.
    private readonly double[] _profits;
    private readonly double[] _prices;

    public Assignment(IEnumerable<Edge> edges, int rows, int columns)
    {
        // Each row also gets a column of its own, with no weight, which stands for leaving it unmatched.
        _edges = [.. edges, .. Enumerable.Range(0, rows).Select(row => new Edge(row, columns + row, 0))];
        _firstEdgeOfRow = Filled(rows, None);
        _edgeOfRow = Filled(rows, None);
        _rowOfColumn = Filled(columns + rows, None);
        _distances = Filled(columns + rows, double.PositiveInfinity);
        _nextEdge = new int[_edges.Count];
        _reachedBy = new int[columns + rows];
        _isSettled = new bool[columns + rows];
        _profits = new double[rows];
        _prices = new double[columns + rows];
        foreach (var (index, edge) in _edges.Index())
        {
            _nextEdge[index] = _firstEdgeOfRow[edge.Row];
            _firstEdgeOfRow[edge.Row] = index;
        }
    }

    /// <summary>The work that it has done.</summary>
    internal long EdgesPassed { get; private set; }

    /// <summary>Sets it up for pairs of any two kinds of thing. Each pair's edge has the pair's index.</summary>
    public static Assignment Among<TPair, TEnd>(List<TPair> pairs, Func<TPair, (TEnd, TEnd, double Weight)> describe)
        where TEnd : notnull
    {
        Dictionary<TEnd, int> rows = [];
        Dictionary<TEnd, int> columns = [];
        List<Edge> edges = new(pairs.Count);
        foreach (var pair in pairs)
        {
            var (row, column, weight) = describe(pair);
            rows.TryAdd(row, rows.Count);
            columns.TryAdd(column, columns.Count);
            edges.Add(new Edge(rows[row], columns[column], weight));
        }

        return new Assignment(edges, rows.Count, columns.Count);
    }

    /// <returns>The indexes of the chosen edges.</returns>
    public IEnumerable<int> Solve()
    {
        for (var row = 0; row < _edgeOfRow.Length; row++)
        {
            var freeColumn = FindShortestPath(row);
            UpdateDual(row, _distances[freeColumn]);
            Augment(freeColumn);
        }

        return _edgeOfRow.Where(edge => edge < _edges.Count - _edgeOfRow.Length);
    }

    private static T[] Filled<T>(int length, T value)
    {
        var array = new T[length];
        Array.Fill(array, value);
        return array;
    }

    /// <summary>Dijkstra's search from a new row, along paths that alternate between free and matched edges.</summary>
    /// <returns>The first column that it reaches which has no row.</returns>
    private int FindShortestPath(int start)
    {
        _frontier.Clear();
        Relax(start, 0);
        while (true)
        {
            var column = _frontier.Dequeue();
            if (_rowOfColumn[column] == None)
            {
                return column;
            }

            if (!_isSettled[column])
            {
                _isSettled[column] = true;
                Relax(_rowOfColumn[column], _distances[column]);
            }
        }
    }

    private void Relax(int row, double distanceOfRow)
    {
        for (var index = _firstEdgeOfRow[row]; index != None; index = _nextEdge[index])
        {
            EdgesPassed++;
            var (_, column, weight) = _edges[index];
            var distance = distanceOfRow + _profits[row] + _prices[column] - weight;
            if (distance < _distances[column] && !_isSettled[column])
            {
                _distances[column] = distance;
                _reachedBy[column] = index;
                _reached.Add(column);
                _frontier.Enqueue(column, distance);
            }
        }
    }

    private void UpdateDual(int start, double pathLength)
    {
        _profits[start] -= pathLength;
        foreach (var column in _reached)
        {
            if (_isSettled[column])
            {
                _prices[column] += pathLength - _distances[column];
                _profits[_rowOfColumn[column]] -= pathLength - _distances[column];
            }

            _isSettled[column] = false;
            _distances[column] = double.PositiveInfinity;
        }

        _reached.Clear();
    }

    private void Augment(int freeColumn)
    {
        var column = freeColumn;
        while (column != None)
        {
            var edge = _reachedBy[column];
            var row = _edges[edge].Row;
            var formerEdge = _edgeOfRow[row];
            _edgeOfRow[row] = edge;
            _rowOfColumn[column] = row;
            column = formerEdge == None ? None : _edges[formerEdge].Column;
        }
    }
}
