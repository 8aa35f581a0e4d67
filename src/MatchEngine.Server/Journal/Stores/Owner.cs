using System.Globalization;

namespace MatchEngine.Server.Journal.Stores;

/// <summary>One period of ownership of a journal.</summary>
/// <param name="Token">Random, and never used for another period.</param>
/// <param name="Lineage">
/// The latest periods before it, with commas between. Each is its token, a colon, and where its writing ended.
/// </param>
internal sealed record Owner(string Token, string ReplicaId, string Lineage)
{
    public static readonly Owner Nobody = new("", "", "");

    /// <summary>
    /// Ends the token of a journal that was found damaged. See <see cref="IJournal.MarkDamagedAsync"/>.
    /// </summary>
    public const char DamageMark = '!';

    private const int LineageLength = 32;

    public bool IsMarkedDamaged => Token.EndsWith(DamageMark);

    private IEnumerable<(string Token, long End)> Predecessors =>
        from period in Lineage.Split(',')
        let fields = period.Split(':')
        where fields.Length == 2
        select (fields[0], long.TryParse(fields[1], CultureInfo.InvariantCulture, out var end) ? end : 0);

    public Owner MarkDamaged() => IsMarkedDamaged ? this : this with { Token = Token + DamageMark };

    /// <summary>The owner that takes over from this one, at a position.</summary>
    public Owner Succeed(long position, string token, string replicaId) =>
        new(token, replicaId, ToLineage(Predecessors.Prepend((Token.TrimEnd(DamageMark), position))));

    /// <summary>
    /// The owner that takes over with another history. It shares nothing with those before it, but comes after them, so
    /// it wins over whatever of theirs a store may go back to.
    /// </summary>
    public Owner StartOver(string token, string replicaId)
    {
        var next = Succeed(0, token, replicaId);
        return next with { Lineage = ToLineage(next.Predecessors.Select(period => (period.Token, 0L))) };
    }

    /// <summary>
    /// Up to where a journal under <paramref name="token"/> is this owner's history too. Null for a stranger's token or
    /// a successor's.
    /// </summary>
    public long? SharedUpTo(string token)
    {
        if (token == Token)
        {
            return long.MaxValue;
        }

        if (token == Nobody.Token)
        {
            return 0;
        }

        if (token.EndsWith(DamageMark))
        {
            return SharedUpTo(token.TrimEnd(DamageMark)) is null ? null : 0;
        }

        return Predecessors.Where(period => period.Token == token).Select(period => (long?)period.End).FirstOrDefault();
    }

    private static string ToLineage(IEnumerable<(string Token, long End)> periods) =>
        string.Join(
            ',',
            periods.Take(LineageLength).Select(period => FormattableString.Invariant($"{period.Token}:{period.End}"))
        );
}
