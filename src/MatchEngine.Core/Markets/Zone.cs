namespace MatchEngine.Core.Markets;

/// <summary>An area on the map. Two zones with the same outline are equal. Immutable.</summary>
/// <param name="GeoJson">Its outline, in a normal form.</param>
/// <param name="Middle">A place well inside it.</param>
/// <param name="Contains">The reader of the outline gives this, so that the core needs no library of geometry.</param>
public sealed record Zone(string GeoJson, Place Middle, Predicate<Place> Contains)
{
    public bool Equals(Zone? other) => GeoJson == other?.GeoJson;

    public override int GetHashCode() => GeoJson.GetHashCode(StringComparison.Ordinal);
}
