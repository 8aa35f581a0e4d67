using OsmSharp;

namespace MatchEngine.Training.Roads.Import;

/// <summary>A turn restriction as the extract gives it, in its ids. It leads by way of one node, or of ways.</summary>
/// <param name="IsOnly">The turn is the only one allowed. Otherwise it is forbidden.</param>
internal sealed record Restriction(bool IsOnly, long[] FromWays, long[] ViaNodes, long[] ViaWays, long[] ToWays)
{
    public bool IsUTurn { get; init; }

    /// <summary>Null if the relation is no turn restriction, or does not bind the vehicle.</summary>
    public static Restriction? Read(Relation relation, ProfileRules profile)
    {
        if (relation is not { Tags: { } tags, Members: { } members })
        {
            return null;
        }

        string[] keys = [.. profile.Vehicles.Select(vehicle => $"restriction:{vehicle}"), "restriction"];
        var exempt = ProfileRules.ValueOf(tags, "except")?.Split([';', ','], StringSplitOptions.TrimEntries) ?? [];
        if (!keys.Contains(ProfileRules.ValueOf(tags, "type")) || exempt.Intersect(profile.Vehicles).Any())
        {
            return null;
        }

        var value = ProfileRules.FirstValueOf(tags, keys) ?? "";
        var isOnly = value.StartsWith("only_", StringComparison.Ordinal);
        var isNo = value.StartsWith("no_", StringComparison.Ordinal);
        if (!(isOnly || isNo) || value.Contains("_on_red", StringComparison.Ordinal))
        {
            return null;
        }

        return new Restriction(
            isOnly,
            IdsOf("from", OsmGeoType.Way),
            IdsOf("via", OsmGeoType.Node),
            IdsOf("via", OsmGeoType.Way),
            IdsOf("to", OsmGeoType.Way)
        )
        {
            IsUTurn = value.Contains("_u_turn", StringComparison.Ordinal),
        };

        long[] IdsOf(string role, OsmGeoType type) =>
            [.. members.Where(member => member.Role == role && member.Type == type).Select(member => member.Id)];
    }
}
