using Google.Protobuf.WellKnownTypes;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets.Checks;

/// <summary>Each check returns the field's value, or throws a refusal that names the field.</summary>
internal readonly struct FieldCheck(Market market, int? index)
{
    public RefusalException Invalid(string field, string problem) =>
        RefusalException.Invalid($"{PathOf(field)} {problem}.");

    public void Refuse(bool isWrong, string field, string problem)
    {
        if (isWrong)
        {
            throw Invalid(field, problem);
        }
    }

    public string Id(string id, string field)
    {
        if (Identifier.Problem(id) is { } problem)
        {
            throw Invalid(field, problem);
        }

        return id;
    }

    public string OptionalId(string id, string field) => id.Length == 0 ? id : Id(id, field);

    public int Class(string classId, string field)
    {
        if (!market.TryFindClass(classId, out var jobClass))
        {
            throw RefusalException.UnknownClass(PathOf(field), classId, market);
        }

        return jobClass;
    }

    public int ClassOfMove(Move move)
    {
        var keepsClass = move.ClassId.Length == 0 && (move.TimeToLive is not null || MapEventChecks.ChangesMap(move));
        return keepsClass ? JobEvent.NoClass : Class(move.ClassId, "move.class_id");
    }

    public Origin? Origin(Origin? origin)
    {
        if (origin is null)
        {
            return null;
        }

        Id(origin.SourceId, "origin.source_id");
        if (origin.Position < 1)
        {
            throw Invalid("origin.position", "must be 1 or more");
        }

        return origin;
    }

    public long? Time(Timestamp? time, string field)
    {
        if (time is null)
        {
            return null;
        }

        if (time.Nanos is < 0 or >= 1_000_000_000 || UnixTime.FromSeconds(time.Seconds) is null)
        {
            throw Invalid(field, "is not a time in the years 1 to 9999");
        }

        return (time.Seconds * UnixTime.MicrosecondsPerSecond) + (time.Nanos / 1000);
    }

    public long? TimeToLive(Duration? duration, string field)
    {
        if (duration is null)
        {
            return null;
        }

        var isInRange = duration is { Seconds: >= 0 and <= (long)Market.MaxDurationSeconds, Nanos: >= 0 };
        if (!isInRange || duration is { Seconds: 0, Nanos: 0 })
        {
            throw Invalid(field, $"must be above zero, and {Market.MaxDurationSeconds:F0} s at most");
        }

        // It is rounded up, so that it stays above zero.
        return (duration.Seconds * UnixTime.MicrosecondsPerSecond) + ((duration.Nanos + 999L) / 1000);
    }

    private string PathOf(string field) => index is null ? field : $"events[{index}].{field}";
}
