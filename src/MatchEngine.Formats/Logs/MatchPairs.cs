namespace MatchEngine.Formats.Logs;

/// <summary>Two match rows are one match if no other match stands between them and they have the same time.</summary>
internal sealed class MatchPairs
{
    private LoggedEvent? _unpaired;

    /// <summary>Gives the second row of each pair its partner's class, and the value that either row has.</summary>
    public static IEnumerable<LoggedEvent> Mark(IEnumerable<LoggedEvent> events)
    {
        var pairs = new MatchPairs();
        foreach (var logged in events)
        {
            yield return pairs.Add(logged) is { } partner
                ? logged with
                {
                    PartnerClassId = partner.ClassId,
                    Value = logged.Value ?? partner.Value,
                }
                : logged;
        }
    }

    /// <returns>The first row of the match that this row completes, if it completes one.</returns>
    public LoggedEvent? Add(LoggedEvent logged)
    {
        if (logged.Kind != LoggedEventKind.Match)
        {
            return null;
        }

        var partner = _unpaired?.TimeMicroseconds == logged.TimeMicroseconds ? _unpaired : null;
        _unpaired = partner is null ? logged : null;
        return partner;
    }
}
