using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Formats;
using MatchEngine.Simulation.Synthetic;

namespace MatchEngine.Simulation.Replay;

/// <param name="PatientFromMicroseconds">
/// For an arrival with no abandonment row, the last time that the log shows it waiting. Its patience is drawn from
/// then on.
/// </param>
internal readonly record struct ReplayEvent(long TimeMicroseconds, JobEvent Event, long? PatientFromMicroseconds);

/// <summary>Recorded events, fitted to a market. Immutable.</summary>
public sealed class ReplayLog
{
    /// <param name="events">As <see cref="EventLog.ReadInOrder"/> gives them.</param>
    public ReplayLog(ClassMarket market, IEnumerable<LoggedEvent> events)
    {
        var kept = new List<ReplayEvent>();
        var skippedJobs = new HashSet<string>();
        var unknownClassIds = new SortedSet<string>(StringComparer.Ordinal);
        var abandoningJobs = new HashSet<string>();
        var lastSeen = new Dictionary<string, long>();
        foreach (var logged in events.Where(logged => !logged.IsReport))
        {
            var (time, kind, jobId, classId) = logged;
            EndMicroseconds = time;

            var isKnownClass = market.TryFindClass(classId, out var jobClass);
            var needsClass = kind == LoggedEventKind.Arrival || (kind == LoggedEventKind.Move && classId.Length > 0);
            if (needsClass && !isKnownClass)
            {
                SkippedEvents++;
                unknownClassIds.Add(classId);
                if (kind == LoggedEventKind.Arrival)
                {
                    skippedJobs.Add(jobId);
                }
            }
            else if (kind == LoggedEventKind.Arrival)
            {
                kept.Add(new ReplayEvent(time, ToArrival(logged, jobClass), null));
            }
            else if (skippedJobs.Contains(jobId))
            {
                SkippedEvents++;
            }
            else if (kind == LoggedEventKind.Abandonment)
            {
                kept.Add(new ReplayEvent(time, JobEvent.Abandonment(jobId), null));
                abandoningJobs.Add(jobId);
            }
            else if (kind == LoggedEventKind.Move)
            {
                var move = JobEvent.Move(jobId, isKnownClass ? jobClass : JobEvent.NoClass);
                kept.Add(
                    new ReplayEvent(time, move with { TimeToLiveMicroseconds = logged.TimeToLiveMicroseconds }, null)
                );
                lastSeen[jobId] = time;
            }
            else
            {
                // The replay makes its own matches. A recorded one only shows that the job had not yet abandoned.
                lastSeen[jobId] = time;
            }
        }

        Events = [.. kept.Select(WithPatienceStart)];
        StartMicroseconds = kept.FirstOrDefault().TimeMicroseconds;
        UnknownClassIds = [.. unknownClassIds];
        Arrivals = Events.Count(entry => entry.Event.Kind == JobEventKind.Arrival);
        DrawnPatiences = Events.Count(entry => entry.PatientFromMicroseconds is not null);

        ReplayEvent WithPatienceStart(ReplayEvent entry)
        {
            if (entry.Event.Kind != JobEventKind.Arrival || abandoningJobs.Contains(entry.Event.JobId))
            {
                return entry;
            }

            var seen = lastSeen.GetValueOrDefault(entry.Event.JobId, long.MinValue);
            return entry with { PatientFromMicroseconds = Math.Max(entry.TimeMicroseconds, seen) };
        }
    }

    public long StartMicroseconds { get; }

    /// <summary>The time of the last row, where a replay stops.</summary>
    public long EndMicroseconds { get; }

    public int Arrivals { get; }

    public IEnumerable<long> ArrivalTimes =>
        Events.Where(entry => entry.Event.Kind == JobEventKind.Arrival).Select(entry => entry.TimeMicroseconds);

    /// <summary>The arrivals that have no abandonment row.</summary>
    public int DrawnPatiences { get; }

    /// <summary>The events of jobs whose class the market lacks, and moves to such a class.</summary>
    public int SkippedEvents { get; }

    public IReadOnlyList<string> UnknownClassIds { get; }

    internal ReplayEvent[] Events { get; }

    /// <summary>A log of Poisson arrivals, for looking at a simulated market job by job.</summary>
    public static ReplayLog Simulate(ClassMarket market, double horizon, long seed)
    {
        var random = new FastRandom(seed);
        var classes = new AliasTable([.. market.Classes.Select(jobClass => jobClass.ArrivalRate)]);
        var meanGap = 1 / market.TotalArrivalRate();
        var events = new List<LoggedEvent>();
        var time = 0.0;
        while (time < horizon)
        {
            var microseconds = (long)(time * market.TimeUnitSeconds * 1e6);
            var jobClass = market.Classes[classes.Draw(random.NextBits())];
            events.Add(new LoggedEvent(microseconds, LoggedEventKind.Arrival, $"{events.Count}", jobClass.Id));
            time += random.NextExponential() * meanGap;
        }

        return new ReplayLog(market, events);
    }

    private static JobEvent ToArrival(LoggedEvent logged, int jobClass) =>
        JobEvent.Arrival(logged.JobId, jobClass) with
        {
            ParticipantId = logged.ParticipantId,
            TimeToLiveMicroseconds = logged.TimeToLiveMicroseconds,
        };
}
