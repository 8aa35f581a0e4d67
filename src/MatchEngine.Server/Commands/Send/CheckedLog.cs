using System.Security.Cryptography;
using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Logs;
using MatchEngine.Formats.Tables;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.Server.Commands.Send;

/// <summary>
/// An event log that has been read once to its end, so that a bad row cannot leave half of it applied. Each event names
/// its place in the log, and so takes effect once however often the log is sent.
/// </summary>
internal sealed class CheckedLog
{
    /// <summary>The rules for a map market's events depend on its service, and on none of its other settings.</summary>
    private static readonly MapSettings AnySettings = new(MinutesPerKm: 1, 0, 0, 0);
    private static readonly MapEventChecks RideChecks = new(new MapMarket("map", AnySettings));
    private static readonly MapEventChecks OrderChecks = new(new MapMarket("map", AnySettings.ForDelivery()));

    private readonly IEnumerable<LoggedEvent> _inputs;
    private readonly long _count;

    public CheckedLog(string path, ReadOptions options)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        string? jobWithNoPlace = null;
        var arrivals = new RecentIds<LoggedMapFields>();
        _inputs = InputsOf(EventLog.ReadInOrder(path, options));
        foreach (var logged in _inputs)
        {
            Note(logged);
            _count++;
        }

        SourceId = $"send-{Convert.ToHexStringLower(hash.GetCurrentHash())[..16]}";
        if (IsOnMap && jobWithNoPlace is not null)
        {
            throw new BadInputException(
                $"{path}: the arrival of {Identifier.Quote(jobWithNoPlace)} has no location, and other rows are on a "
                    + "map. In a map market, each arrival needs location_latitude and location_longitude."
            );
        }

        void Note(LoggedEvent logged)
        {
            hash.AppendData(ToMessage(logged).ToByteArray());
            if (logged is { Kind: LoggedEventKind.Arrival or LoggedEventKind.Move, ClassId.Length: > 0 })
            {
                ClassIds.Add(logged.ClassId);
            }

            if (logged.Map is not null)
            {
                IsOnMap = true;
                CheckOnMap(path, logged);
                CheckNewDestination(path, logged, arrivals);
            }
            else if (logged.Kind == LoggedEventKind.Arrival)
            {
                jobWithNoPlace ??= logged.JobId;
            }
        }
    }

    /// <summary>It depends on the events alone, and not on the file's name or format.</summary>
    public string SourceId { get; }

    /// <summary>Those of its arrivals and moves.</summary>
    public HashSet<string> ClassIds { get; } = [];

    /// <summary>Whether it is the log of a map market.</summary>
    public bool IsOnMap { get; private set; }

    /// <summary>The API's message for a row that is sent.</summary>
    public static Event ToMessage(LoggedEvent logged)
    {
        var message = new Event { JobId = logged.JobId, Time = Messages.ToTimestamp(logged.TimeMicroseconds) };
        var timeToLive = logged.TimeToLiveMicroseconds is { } life ? Messages.ToDuration(life) : null;
        var map = logged.Map ?? LoggedMapFields.None;
        var location = map.Location is { } place ? MapMessages.ToMessage(place) : null;
        var readyTime = map.ReadyMicroseconds is { } ready ? Messages.ToTimestamp(ready) : null;
        var run = map.Run is null ? null : MapMessages.ToMessage(map.Run);
        var shiftEnd = Messages.ToTimestampIfKnown(map.ShiftEndMicroseconds);
        switch (logged.Kind)
        {
            case LoggedEventKind.Arrival:
                message.Arrival = new Arrival
                {
                    ClassId = logged.ClassId,
                    ParticipantId = logged.ParticipantId,
                    TimeToLive = timeToLive,
                    Location = location,
                    Trip = MapMessages.ToMessage(map.Trip),
                    Needs = { map.Needs.Items },
                    Offers = { map.Offers.Items },
                    Avoid = { map.Avoid.Items },
                    Priority = map.Priority ?? 0,
                    ReadyTime = readyTime,
                    Deadline = Messages.ToTimestampIfKnown(map.DeadlineMicroseconds),
                    Run = run,
                    ShiftEnd = shiftEnd,
                };
                AddLimits(message.Arrival, map);
                break;
            case LoggedEventKind.Move:
                message.Move = new Move
                {
                    ClassId = logged.ClassId,
                    TimeToLive = timeToLive,
                    Location = location,
                    Trip = MapMessages.ToMessage(map.Trip),
                    ReadyTime = readyTime,
                    Run = run,
                    ShiftEnd = shiftEnd,
                    Needs = { map.Needs.Items },
                    Offers = { map.Offers.Items },
                    ClearTags = map.ClearsTags,
                };
                break;
            case LoggedEventKind.Tick:
                message.Tick = new Tick();
                break;
            case LoggedEventKind.Accept:
                message.Accept = new Accept();
                break;
            case LoggedEventKind.PickedUp:
                message.PickedUp = new PickedUp();
                break;
            case LoggedEventKind.DroppedOff:
                message.DroppedOff = new DroppedOff();
                break;
            default:
                message.Abandonment = new Abandonment();
                break;
        }

        if (map.HeadingDegrees is { } heading)
        {
            message.Arrival?.Heading = heading;
            message.Move?.Heading = heading;
        }

        return message;
    }

    /// <summary>The events after a position, in order of time.</summary>
    public IEnumerable<Event> After(long position)
    {
        var next = 0L;
        foreach (var logged in _inputs)
        {
            next++;
            if (next > position)
            {
                var message = ToMessage(logged);
                message.Origin = new Origin
                {
                    SourceId = SourceId,
                    Position = next,
                    HasNext = next < _count,
                };
                yield return message;
            }
        }
    }

    private static void AddLimits(Arrival arrival, LoggedMapFields map)
    {
        if (map.Load is { } load)
        {
            arrival.Load = load;
        }

        if (map.Capacity is { } capacity)
        {
            arrival.Capacity = capacity;
        }

        if (map.PaceFactor is { } pace)
        {
            arrival.PaceFactor = pace;
        }
    }

    /// <summary>
    /// The engine makes its own matches, so rows that say what became of a job are left out. So are the reports in a
    /// class market's log.
    /// </summary>
    private static IEnumerable<LoggedEvent> InputsOf(IEnumerable<LoggedEvent> events)
    {
        var isOfClassMarket = false;
        foreach (var logged in events)
        {
            isOfClassMarket |= logged is { Kind: LoggedEventKind.Arrival, Map: null };
            var isResult = logged.Kind is LoggedEventKind.Match or LoggedEventKind.Decline or LoggedEventKind.Expiry;
            if (!isResult && !(logged.IsReport && isOfClassMarket))
            {
                yield return logged;
            }
        }
    }

    /// <summary>The engine would only ignore a move to a destination that is too far, and go on with the log.</summary>
    private static void CheckNewDestination(string path, LoggedEvent logged, RecentIds<LoggedMapFields> arrivals)
    {
        var map = logged.Map!;
        if (logged.Kind == LoggedEventKind.Arrival)
        {
            arrivals.Set(logged.JobId, map);
        }
        else if (
            (map.Location ?? arrivals.Find(logged.JobId)?.Location) is { } pickup
            && map.Trip.IsTooLongFrom(pickup)
        )
        {
            throw new BadInputException(
                $"{path}, job {Identifier.Quote(logged.JobId)}: the destination of its move {Core.Jobs.Trip.TooLong}."
            );
        }
    }

    private static void CheckOnMap(string path, LoggedEvent logged)
    {
        try
        {
            (logged.Map!.IsOrder ? OrderChecks : RideChecks).Check(ToMessage(logged));
        }
        catch (RefusalException refusal)
        {
            throw new BadInputException($"{path}, job {Identifier.Quote(logged.JobId)}: {refusal.Message}", refusal);
        }
    }
}
