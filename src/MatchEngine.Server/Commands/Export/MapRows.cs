using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;

namespace MatchEngine.Server.Commands.Export;

/// <summary>Turns a map market's effects into the rows that would give a new market the same jobs.</summary>
internal sealed class MapRows
{
    /// <summary>An effect has all of a job's details, and the row of a move has only those that changed.</summary>
    private readonly Dictionary<string, MapDetails> _details = [];
    private readonly HashSet<string> _driverJobIds = [];

    private MapRows() { }

    public static IEnumerable<LoggedEvent> Of(IEnumerable<Effect> effects)
    {
        var rows = new MapRows();

        // A tick follows the matches of each round, as the journal does not say what moved the clock to that round.
        long? roundTime = null;
        foreach (var effect in effects)
        {
            var matchTime = effect is Effect.Matched ? effect.TimeMicroseconds : (long?)null;
            if (roundTime is not null && matchTime != roundTime)
            {
                yield return LoggedEvent.Tick(roundTime.Value);
            }

            roundTime = matchTime;
            foreach (var row in rows.Of(effect))
            {
                yield return row;
            }
        }

        if (roundTime is not null)
        {
            yield return LoggedEvent.Tick(roundTime.Value);
        }
    }

    /// <summary>A job that came late has used up a part of its life, and perhaps all.</summary>
    private static long LifeLeft(long expiry, long time, MapDetails map)
    {
        var start = Math.Max(time, map.ReadyMicroseconds ?? time);
        return Math.Clamp(expiry - start, 1, MarketClock.ToMicroseconds(Market.MaxDurationSeconds));
    }

    private static LoggedEventKind KindOf(RideStep step) =>
        step switch
        {
            RideStep.Accept => LoggedEventKind.Accept,
            RideStep.Pickup => LoggedEventKind.PickedUp,
            _ => LoggedEventKind.DroppedOff,
        };

    private LoggedEvent[] Of(Effect effect)
    {
        var time = effect.TimeMicroseconds;
        return effect switch
        {
            Effect.Arrived { Job: { Map: { } map } job } => [Arrival(job, map)],

            // The journal has no place for these jobs, and a map market would refuse their arrivals.
            Effect.Arrived => [],
            Effect.ArrivedCancelled arrived => [new(time, LoggedEventKind.Abandonment, arrived.JobId, arrived.ClassId)],
            Effect.Moved moved => Move(moved),
            Effect.Matched { Match: { Pickup: { } pickup } match } =>
            [
                .. LastFix(time, match.Left.JobId, pickup.Rider.Location),
                .. LastFix(time, match.Right.JobId, pickup.Driver.Location),
                .. PlainRows.Of(effect).Select(row => row with { Value = match.Value }),
            ],
            Effect.Restored restored =>
            [
                .. PlainRows.Of(effect).Select(row => row with { Value = restored.Match.Value }),
            ],
            Effect.Reported report => [new(time, KindOf(report.Step), report.JobId, ClassId: "")],
            Effect.Ticked => [LoggedEvent.Tick(time)],
            _ => PlainRows.Of(effect),
        };
    }

    private LoggedEvent Arrival(WaitingJob job, MapDetails map)
    {
        _details[job.JobId] = map;
        var isRider = job.ClassId == MapSettings.RiderClassId;
        if (!isRider)
        {
            _driverJobIds.Add(job.JobId);
        }

        return new LoggedEvent(job.ArrivalMicroseconds, LoggedEventKind.Arrival, job.JobId, job.ClassId)
        {
            ParticipantId = job.ParticipantId,
            TimeToLiveMicroseconds = LifeLeft(job.ExpiryMicroseconds, job.ArrivalMicroseconds, map),
            Map = new LoggedMapFields(map.Location)
            {
                HeadingDegrees = map.HeadingDegrees,
                Trip = map.Trip,
                ReadyMicroseconds = map.ReadyMicroseconds,
                Needs = isRider ? map.Tags : TextSet.Empty,
                Offers = isRider ? TextSet.Empty : map.Tags,
                Avoid = map.Avoid,
                Priority = map.Priority == 0 ? null : map.Priority,
                IsOrder = map.IsOrder,
                Load = map.Cargo.Load == Cargo.Usual.Load ? null : map.Cargo.Load,
                DeadlineMicroseconds = map.Cargo.DeadlineMicroseconds,
                Run = map.Duty.Run.IsEmpty ? null : map.Duty.Run,
                ShiftEndMicroseconds = map.Duty.ShiftEndMicroseconds,
                Capacity = map.Duty.Capacity,
                PaceFactor = map.Duty.PaceFactor == Duty.Usual.PaceFactor ? null : map.Duty.PaceFactor,
            },
        };
    }

    private LoggedEvent[] Move(Effect.Moved moved)
    {
        if (moved.MapAfter(_details.GetValueOrDefault(moved.JobId)) is not { } after)
        {
            return [];
        }

        // The job's arrival may have been trimmed from the journal.
        var before = _details.GetValueOrDefault(moved.JobId) ?? new MapDetails(after.Location) { Tags = after.Tags };
        _details[moved.JobId] = after;
        var hasRun = after.Duty.Run != before.Duty.Run;

        // Any word from a driver renews its life. So this is the engine's own change of a run, after a report or a
        // cancel, and a new market makes it for itself.
        if (hasRun && moved.ExpiryMicroseconds is null)
        {
            return [];
        }

        var time = moved.TimeMicroseconds;
        var isElsewhere = after.Location != before.Location;
        var hasFix = after.LastFixMicroseconds != before.LastFixMicroseconds;

        // A fix does not move the place where a driver will be free, unless it comes with the ready time.
        var hasReadyTime =
            after.ReadyMicroseconds != before.ReadyMicroseconds || (isElsewhere && after.ReadyMicroseconds > time);
        var place = isElsewhere || hasReadyTime || hasRun ? after.Location : after.Position?.Place ?? after.Location;
        var hasPlace = isElsewhere || hasFix || after.HeadingDegrees != before.HeadingDegrees;

        // A place that came with a run starts no watch for missing fixes, even if that run was no news.
        var isNoFix = hasPlace && after.LastFixMicroseconds is null && _driverJobIds.Contains(moved.JobId);
        var shiftEnd = after.Duty.ShiftEndMicroseconds;
        var change = new LoggedMapFields(hasPlace ? place : null)
        {
            HeadingDegrees = hasPlace && place == after.Location ? after.HeadingDegrees : null,
            Trip = after.Trip == before.Trip ? Trip.Unknown : after.Trip,
            ReadyMicroseconds = hasReadyTime ? after.ReadyMicroseconds : null,
            Run = hasRun || isNoFix ? after.Duty.Run : null,
            ShiftEndMicroseconds = shiftEnd == before.Duty.ShiftEndMicroseconds ? null : shiftEnd,
        };
        if (after.Tags != before.Tags)
        {
            change = _driverJobIds.Contains(moved.JobId)
                ? change with
                {
                    Offers = after.Tags,
                }
                : change with
                {
                    Needs = after.Tags,
                };
            change = change with { ClearsTags = after.Tags.Items.IsEmpty };
        }

        var row = new LoggedEvent(time, LoggedEventKind.Move, moved.JobId, ClassId: "")
        {
            TimeToLiveMicroseconds = moved.ExpiryMicroseconds is { } expiry ? LifeLeft(expiry, time, after) : null,
            Map = change == LoggedMapFields.None ? null : change,
        };
        return row is { TimeToLiveMicroseconds: null, Map: null } ? [] : [row];
    }

    /// <summary>Plain GPS fixes are not in the journal, but a match shows where they had taken its jobs.</summary>
    private LoggedEvent[] LastFix(long time, string jobId, Place location)
    {
        if (_details.GetValueOrDefault(jobId) is not { LastFixMicroseconds: not null } before)
        {
            return [];
        }

        var heading = location == before.Location ? before.HeadingDegrees : null;
        _details[jobId] = before with { Location = location, HeadingDegrees = heading };
        var fix = new LoggedMapFields(location) { HeadingDegrees = heading };
        return [new LoggedEvent(time, LoggedEventKind.Move, jobId, ClassId: "") { Map = fix }];
    }
}
