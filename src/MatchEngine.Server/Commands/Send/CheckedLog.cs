using System.Security.Cryptography;
using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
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
    /// <summary>The rules for a map market's events do not depend on its settings.</summary>
    private static readonly MapEventChecks MapChecks = new(
        new MapMarket("map", new MapSettings(MinutesPerKm: 1, 0, 0, 0))
    );

    private readonly IEnumerable<LoggedEvent> _inputs;

    public CheckedLog(string path, ReadOptions options)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        string? jobWithNoPlace = null;
        _inputs = EventLog.ReadInOrder(path, options).Where(IsInput);
        foreach (var logged in _inputs)
        {
            Note(logged);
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

    /// <summary>The API's message for an arrival, an abandonment, a move or a tick.</summary>
    public static Event ToMessage(LoggedEvent logged)
    {
        var message = new Event { JobId = logged.JobId, Time = Messages.ToTimestamp(logged.TimeMicroseconds) };
        var timeToLive = logged.TimeToLiveMicroseconds is { } life ? Messages.ToDuration(life) : null;
        var map = logged.Map ?? LoggedMapFields.None;
        var location = map.Location is { } place ? MapMessages.ToMessage(place) : null;
        var readyTime = map.ReadyMicroseconds is { } ready ? Messages.ToTimestamp(ready) : null;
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
                    ReadyTime = readyTime,
                };
                break;
            case LoggedEventKind.Move:
                message.Move = new Move
                {
                    ClassId = logged.ClassId,
                    TimeToLive = timeToLive,
                    Location = location,
                    Trip = MapMessages.ToMessage(map.Trip),
                    ReadyTime = readyTime,
                };
                break;
            case LoggedEventKind.Tick:
                message.Tick = new Tick();
                break;
            default:
                message.Abandonment = new Abandonment();
                break;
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
                message.Origin = new Origin { SourceId = SourceId, Position = next };
                yield return message;
            }
        }
    }

    /// <summary>The engine makes its own matches, so rows that say what became of a job are left out.</summary>
    private static bool IsInput(LoggedEvent logged) =>
        logged.Kind is not (LoggedEventKind.Match or LoggedEventKind.Decline or LoggedEventKind.Expiry);

    private static void CheckOnMap(string path, LoggedEvent logged)
    {
        try
        {
            MapChecks.Check(ToMessage(logged));
        }
        catch (RefusalException refusal)
        {
            throw new BadInputException($"{path}, job {Identifier.Quote(logged.JobId)}: {refusal.Message}", refusal);
        }
    }
}
