namespace MatchEngine.Server.Markets;

/// <summary>The markets of this process, by name. Immutable.</summary>
internal sealed class MarketDirectory(IEnumerable<ServedMarket> markets)
{
    private readonly SortedDictionary<string, ServedMarket> _byName = new(markets.ToDictionary(served => served.Market.Name), StringComparer.Ordinal);

    /// <summary>In order of name.</summary>
    public IReadOnlyCollection<ServedMarket> All => _byName.Values;

    public ServedMarket Find(string name) => _byName.GetValueOrDefault(name) ?? throw RefusalException.UnknownMarket(name, _byName.Keys);
}
