namespace MatchEngine.Server.Cluster;

/// <summary>
/// Which replica should own each market. Every replica works it out alone, and gets the same from the same profiles.
/// While their views differ they may disagree, which only costs time: the journal's token says who owns a market.
/// </summary>
internal sealed class Placement
{
    private readonly List<Member> _candidates;
    private readonly Dictionary<string, int> _loads;
    private readonly Dictionary<string, Member> _targets = [];
    private readonly HashSet<string> _ownedElsewhere;

    /// <summary>
    /// A market stays put, unless its owner is leaving or has two more than a replica that serves it.
    /// </summary>
    public Placement(Member self, Member[] others)
    {
        Self = self;
        Others = others;
        _ownedElsewhere = [.. others.SelectMany(member => member.Owned)];
        _candidates = [.. others.Append(self).Where(member => member.WantsMarkets)];
        _candidates.Sort((one, other) => string.CompareOrdinal(one.Id, other.Id));
        _loads = _candidates.ToDictionary(member => member.Id, _ => 0);

        var markets = _candidates
            .SelectMany(member => member.Served.Where(member.CanRun))
            .Distinct()
            .Order(StringComparer.Ordinal)
            .ToList();
        foreach (var market in markets)
        {
            if (_candidates.Find(member => member.Owned.Contains(market)) is { } owner)
            {
                Assign(market, owner);
            }
        }

        foreach (var market in markets.Where(market => !_targets.ContainsKey(market)))
        {
            var ready = _candidates.Find(member => member.Ready.Contains(market) && member.CanRun(market));
            Assign(market, ready ?? LeastLoaded(market));
        }

        markets.ForEach(Rebalance);
    }

    public Member Self { get; }

    public Member[] Others { get; }

    /// <summary>Null if no replica can take the market.</summary>
    public Member? TargetOf(string market) => _targets.GetValueOrDefault(market);

    /// <summary>Whether another live replica says that it owns the market.</summary>
    public bool IsOwnedElsewhere(string market) => _ownedElsewhere.Contains(market);

    private void Rebalance(string market)
    {
        var present = _targets[market];
        var lightest = LeastLoaded(market);
        if (_loads[present.Id] >= _loads[lightest.Id] + 2)
        {
            _loads[present.Id]--;
            Assign(market, lightest);
        }
    }

    private Member LeastLoaded(string market) =>
        _candidates.Where(member => member.CanRun(market)).MinBy(member => _loads[member.Id])!;

    private void Assign(string market, Member member)
    {
        _targets[market] = member;
        _loads[member.Id]++;
    }
}
