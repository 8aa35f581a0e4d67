using Google.Protobuf.Reflection;
using Grpc.Core;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;

namespace MatchEngine.Server.Protocol;

/// <summary>
/// A request or event that the engine turns down. A caller gets the code and the reason, and a Kafka event becomes a
/// dead letter.
/// </summary>
internal sealed class RefusalException(StatusCode code, string reason, string message) : Exception(message)
{
    public const string NotOwnerReason = "NOT_OWNER";
    public const string OwnerChangedReason = "OWNER_CHANGED";
    public const string OutOfServiceReason = "MARKET_OUT_OF_SERVICE";
    public const string UnknownMarketReason = "UNKNOWN_MARKET";

    public StatusCode Code => code;

    /// <summary>A stable word for programs to act on. The reasons are listed in docs/api.md.</summary>
    public string Reason => reason;

    public static RefusalException From(Refusal refusal) =>
        new((StatusCode)refusal.Code, refusal.Reason, refusal.Message);

    public static RefusalException Invalid(string message) =>
        new(StatusCode.InvalidArgument, "INVALID_REQUEST", message);

    public static RefusalException TooMany(int count, string things) =>
        Invalid($"The request has {count} {things}, and the limit is {RequestLimits.MaxEvents}. Split it.");

    /// <param name="what">A field or a parameter.</param>
    public static RefusalException UnknownName(string what, string name, IEnumerable<FieldDescriptor> fields)
    {
        var known = string.Join(", ", fields.Select(field => field.JsonName));
        var advice = known.Length > 0 ? $"Those known there are {known}" : "None is known there";
        return Invalid($"Unknown {what} {Identifier.Quote(name)}. {advice}.");
    }

    public static RefusalException UnknownMarket(string market, IReadOnlyCollection<string> known)
    {
        var served = known.Count > 0 ? ListFirstFew(known) : "none that you may see";
        var message = $"Unknown market {Identifier.Quote(market)}. This engine serves {served}.";
        return new RefusalException(StatusCode.NotFound, UnknownMarketReason, message);
    }

    public static RefusalException UnknownClass(string field, string classId, Market market)
    {
        var classIds = market.Classes.Select(known => known.Id).ToList();
        return new RefusalException(
            StatusCode.InvalidArgument,
            "UNKNOWN_CLASS",
            $"{field} names an unknown class, {Identifier.Quote(classId)}. "
                + $"The market {Identifier.Quote(market.Name)} has {ListFirstFew(classIds)}."
        );
    }

    public static RefusalException InvalidModel(string cause) =>
        new(StatusCode.InvalidArgument, "INVALID_MODEL", $"{cause} The model in use stays.");

    public static RefusalException NotMapSettings() =>
        InvalidModel("Only a map market takes a market file. A class market needs a model that is trained for it.");

    public static RefusalException ModelNeedsRoads() =>
        InvalidModel(
            "The model was trained for a market with roads, and this one runs in straight lines. "
                + "Publish the roads first: matchengine-train publish FILE.roads --market NAME, or PublishRoads."
        );

    public static RefusalException InvalidRoads(string cause) =>
        new(StatusCode.InvalidArgument, "INVALID_ROADS", $"{cause} The market goes on as it was.");

    public static RefusalException NotMapRoads() => InvalidRoads("Only a map market has roads.");

    public static RefusalException UploadLost() =>
        new(
            StatusCode.FailedPrecondition,
            "UPLOAD_LOST",
            "The market lacks the earlier parts of this roads file. Its owner has changed, or another file came "
                + "between. Send the file again from offset 0."
        );

    public static RefusalException ModelChanged(string expectedId, string idInUse) =>
        new(
            StatusCode.FailedPrecondition,
            "MODEL_CHANGED",
            $"The model {Identifier.Quote(expectedId)} was expected, but the market now has the model {idInUse}, "
                + "which stays. Judge the new model against that one."
        );

    public static RefusalException NothingToRollBack() =>
        new(
            StatusCode.FailedPrecondition,
            "NOTHING_TO_ROLL_BACK",
            "The model in use is the one that the engine was started with, so there is none before it."
        );

    public static RefusalException UnknownJob(string jobId, string market) =>
        new(
            StatusCode.NotFound,
            "UNKNOWN_JOB",
            $"Unknown job {Identifier.Quote(jobId)} in the market {Identifier.Quote(market)}. "
                + "It never arrived there, or ended too long ago to be remembered."
        );

    public static RefusalException NoTrial() => new(StatusCode.NotFound, "NO_TRIAL", "The market has had no trial.");

    public static RefusalException TrialRunning() =>
        new(StatusCode.FailedPrecondition, "TRIAL_RUNNING", "A trial with other settings is running. Stop it first.");

    public static RefusalException SequenceGone(long wanted, long oldest) =>
        new(
            StatusCode.OutOfRange,
            "SEQUENCE_GONE",
            $"Update {wanted} has left the journal. The oldest that it holds is {oldest}."
        );

    public static RefusalException SequenceAhead(long wanted, long last) =>
        new(
            StatusCode.OutOfRange,
            "SEQUENCE_AHEAD",
            $"Update {wanted} was asked for, and the market's last is {last}. "
                + "If you have seen a later one, this is another journal, or it has lost writes."
        );

    public static RefusalException Overloaded(string limit) =>
        new(
            StatusCode.ResourceExhausted,
            "OVERLOADED",
            $"The market has reached its limit of {limit}. Nothing was changed. Try again shortly."
        );

    public static RefusalException TooManyBytesInFlight(long mebibytes) =>
        new(
            StatusCode.ResourceExhausted,
            "OVERLOADED",
            $"The replica has reached its limit of {mebibytes} MiB of requests under way. Nothing was changed. "
                + "Try again shortly."
        );

    public static RefusalException TooManyLiveMatches(int limit) =>
        new(
            StatusCode.ResourceExhausted,
            "TOO_MANY_LIVE_MATCHES",
            $"The market has reached its limit of {limit} live matches, and takes new jobs again as those close. "
                + "Nothing was changed. Report drop-offs, or raise --max-live-matches."
        );

    public static RefusalException TooManyWaiting(Side side, int limit)
    {
        var sideName = side == Side.Left ? "left" : "right";
        return new RefusalException(
            StatusCode.ResourceExhausted,
            "TOO_MANY_WAITING",
            $"The market has reached its limit of {limit} waiting jobs on the {sideName} side. "
                + "Nothing was changed. Give jobs a time to live, or raise --max-waiting."
        );
    }

    /// <param name="isOfWaiting">Waiting jobs take more of it than live matches do.</param>
    public static RefusalException OutOfRoom(long mebibytes, bool isOfWaiting) =>
        new(
            StatusCode.ResourceExhausted,
            isOfWaiting ? "TOO_MANY_WAITING" : "TOO_MANY_LIVE_MATCHES",
            $"The market has reached its limit of {mebibytes} MiB of memory for waiting jobs and live matches, "
                + "and takes new jobs and longer runs again as those end. Nothing was changed. "
                + "Send shorter ids and lists, or give the engine more memory (see --memory-mb)."
        );

    public static RefusalException ChangesTooMuch(int index, long mebibytes) =>
        Invalid(
            $"By events[{index}], the request would have over {mebibytes} MiB of jobs stored again, for its assigns, "
                + "declines, repeats and changes of runs. That is the limit. Split it."
        );

    public static RefusalException KafkaBehind(long mebibytes) =>
        new(
            StatusCode.ResourceExhausted,
            "KAFKA_BEHIND",
            $"The market has reached its limit of {mebibytes} MiB of journal that Kafka lacks, "
                + "and takes no new job until Kafka is back. Nothing was changed."
        );

    /// <summary>
    /// Callers never see this refusal. It tells the router that the call did not run, and must go to the owner.
    /// </summary>
    public static RefusalException NotOwner() =>
        new(StatusCode.Unavailable, NotOwnerReason, "This replica does not own the market.");

    public static RefusalException OwnerChanged() =>
        new(
            StatusCode.Unavailable,
            OwnerChangedReason,
            "The market changed its owner during the request. It may have taken effect, and repeating it is safe."
        );

    public static RefusalException NoOwner(string detail) =>
        new(
            StatusCode.Unavailable,
            "NO_OWNER",
            $"The market's owner cannot be reached. {detail} The request may yet take effect, and repeating it is safe."
        );

    public static RefusalException OutOfService(string market, string cause) =>
        new(
            StatusCode.Unavailable,
            OutOfServiceReason,
            $"The market {Identifier.Quote(market)} is out of service. {cause}"
        );

    public static RefusalException Unauthenticated(string message) =>
        new(StatusCode.Unauthenticated, "UNAUTHENTICATED", message);

    public static RefusalException Denied(string right, string market) =>
        new(
            StatusCode.PermissionDenied,
            "PERMISSION_DENIED",
            $"The token has no right to {right} the market {Identifier.Quote(market)}."
        );

    public static RefusalException StoreUnavailable(string detail) =>
        new(
            StatusCode.Unavailable,
            "STORE_UNAVAILABLE",
            $"The journal cannot be reached. {detail} The request may yet take effect, and repeating it is safe."
        );

    public static RefusalException Stopping() =>
        new(StatusCode.Unavailable, "STOPPING", "This engine is stopping. Repeating the request is safe.");

    public Refusal ToMessage() =>
        new()
        {
            Code = (int)code,
            Reason = reason,
            Message = Message,
        };

    public Reply ToReply() => new() { Refusal = ToMessage() };

    private static string ListFirstFew(IReadOnlyCollection<string> ids)
    {
        const int shown = 5;
        var list = string.Join(", ", ids.Take(shown).Select(Identifier.Quote));
        return ids.Count > shown ? $"{list} and {ids.Count - shown} more" : list;
    }
}
