namespace MatchEngine.Roads.Graph;

/// <summary>
/// Follows a route edge by edge, and tells when it has completed a banned path. It is Aho and Corasick's automaton, so
/// paths may overlap. A prefix is the longest start of a banned path that the route has just driven. A prefix of one
/// edge has the number of that edge, and longer ones have the numbers after the edges'.
/// </summary>
internal sealed class BannedPathMatcher
{
    private readonly int _edgeCount;
    private readonly Dictionary<(int Prefix, int Edge), int> _longer = [];

    /// <summary>For each prefix of several edges, the longest other prefix that it ends with.</summary>
    private readonly List<int> _shorter = [];
    private readonly HashSet<int> _banned = [];

    public BannedPathMatcher(StreetMap map)
    {
        _edgeCount = map.EdgeCount;

        // All paths grow together, since a prefix is worked out from the shorter ones.
        var growing = map.BannedPaths.Select(path => (Path: path, Prefix: path[0])).ToList();
        for (var length = 2; growing.Count > 0; length++)
        {
            growing = growing.ConvertAll(one => (one.Path, Extend(one.Prefix, one.Path[length - 1])));
            _banned.UnionWith(growing.Where(one => one.Path.Length == length).Select(one => one.Prefix));
            growing.RemoveAll(one => one.Path.Length == length);
        }
    }

    public bool IsBanned(int prefix) => prefix >= _edgeCount && _banned.Contains(prefix);

    /// <summary>The prefix after one more edge.</summary>
    public int Follow(int prefix, int edge)
    {
        int longer;
        while (!_longer.TryGetValue((prefix, edge), out longer))
        {
            if (prefix < _edgeCount)
            {
                return edge;
            }

            prefix = _shorter[prefix - _edgeCount];
        }

        return longer;
    }

    private int Extend(int prefix, int edge)
    {
        if (_longer.TryGetValue((prefix, edge), out var known))
        {
            return known;
        }

        var added = _edgeCount + _shorter.Count;
        var shorter = prefix < _edgeCount ? edge : Follow(_shorter[prefix - _edgeCount], edge);
        _shorter.Add(shorter);
        _longer[(prefix, edge)] = added;
        if (IsBanned(shorter))
        {
            _banned.Add(added);
        }

        return added;
    }
}
