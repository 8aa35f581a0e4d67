using MatchEngine.Roads.Graph;

namespace MatchEngine.Training.Roads.Import;

/// <summary>Turns restrictions into the paths of edges that they forbid.</summary>
/// <param name="wayOfStreet">The id of the way that each street is a part of.</param>
/// <param name="nodeNumbers">The builder's number for the id of each node that ends a street.</param>
internal sealed class RestrictedPaths(
    Extract extract,
    IReadOnlyList<Street> streets,
    List<long> wayOfStreet,
    Dictionary<long, int> nodeNumbers
)
{
    private readonly ILookup<long, int> _edgesOfWay = Enumerable
        .Range(0, 2 * streets.Count)
        .ToLookup(edge => wayOfStreet[StreetMap.StreetOf(edge)]);
    private readonly ILookup<int, int> _leaving = Enumerable
        .Range(0, 2 * streets.Count)
        .ToLookup(edge => Head(streets, StreetMap.Opposite(edge)));

    /// <summary>None if the restriction's members are missing, are closed to the vehicle, or do not join up.</summary>
    public IEnumerable<int[]> BannedBy(Restriction restriction)
    {
        var approaches = restriction
            .FromWays.SelectMany(way => _edgesOfWay[way])
            .Select(from => FindApproach(restriction, from))
            .OfType<List<int>>();
        foreach (var approach in approaches)
        {
            var exits = Onward(approach[^1]).Where(edge => IsExit(restriction, approach[^1], edge)).ToList();
            var banned = exits.Select(exit => (int[])[.. approach, exit]);
            if (restriction.IsOnly)
            {
                // Where the one way out lies beyond the extract's edge, all the others are still forbidden.
                var leadsOffMap = restriction.ToWays is [var to] && !extract.Highways.Contains(to);
                banned = exits.Exists(IsOpen) || leadsOffMap ? Deviations(approach, exits) : [];
            }

            foreach (var path in banned)
            {
                yield return path;
            }
        }
    }

    private static int Head(IReadOnlyList<Street> streets, int edge) =>
        StreetMap.IsForward(edge) ? streets[StreetMap.StreetOf(edge)].To : streets[StreetMap.StreetOf(edge)].From;

    private bool IsOpen(int edge) =>
        streets[StreetMap.StreetOf(edge)]
            .Rules.HasFlag(StreetMap.IsForward(edge) ? StreetRules.Forward : StreetRules.Backward);

    private long WayOf(int edge) => wayOfStreet[StreetMap.StreetOf(edge)];

    private IEnumerable<int> Onward(int edge) => _leaving[Head(streets, edge)];

    private bool IsExit(Restriction restriction, int last, int edge)
    {
        if (!restriction.ToWays.Contains(WayOf(edge)))
        {
            return false;
        }

        // A way that runs through the node can be followed either back or on, and the restriction's name says which.
        var staysOnWay = WayOf(edge) == WayOf(last) && Onward(last).Count(other => WayOf(other) == WayOf(last)) > 1;
        var turnsBack = edge == StreetMap.Opposite(last);
        return !staysOnWay || turnsBack == restriction.IsUTurn;
    }

    /// <summary>The edge and those of the via ways after it. Null if it does not lead into the restriction.</summary>
    private List<int>? FindApproach(Restriction restriction, int from)
    {
        if (restriction.ViaWays.Length == 0)
        {
            var isAtVia =
                restriction.ViaNodes is [var via] && nodeNumbers.GetValueOrDefault(via, -1) == Head(streets, from);
            return isAtVia ? [from] : null;
        }

        // The relation need not list its via ways in order.
        List<int> path = [from];
        var left = restriction.ViaWays.SelectMany(way => _edgesOfWay[way]).Select(StreetMap.StreetOf).ToHashSet();
        while (left.Count > 0 && path.Count < StreetMap.MaxEdgesOfBannedPath - 1)
        {
            var next = Onward(path[^1]).FirstOrDefault(edge => left.Contains(StreetMap.StreetOf(edge)), -1);
            if (next < 0)
            {
                return null;
            }

            left.Remove(StreetMap.StreetOf(next));
            path.Add(next);
        }

        return left.Count == 0 && restriction.ViaWays.All(_edgesOfWay.Contains) && path.TrueForAll(IsOpen)
            ? path
            : null;
    }

    /// <summary>Each way to leave the approach, at any of its nodes, other than by one of the exits.</summary>
    private IEnumerable<int[]> Deviations(List<int> approach, List<int> exits)
    {
        for (var length = 1; length <= approach.Count; length++)
        {
            var allowed = length < approach.Count ? [approach[length]] : exits;
            foreach (var other in Onward(approach[length - 1]).Except(allowed))
            {
                yield return [.. approach[..length], other];
            }
        }
    }
}
