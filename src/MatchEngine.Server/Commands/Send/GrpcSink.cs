using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Terminal;
using MatchEngine.V1;

namespace MatchEngine.Server.Commands.Send;

/// <summary>
/// Sends events by <c>Decide</c>. Jobs of a class that the market lacks are skipped and counted, so a market that was
/// fitted to one hour can take the log of another.
/// </summary>
/// <param name="lastSequence">That of the market's latest update before anything was sent.</param>
internal sealed class GrpcSink(
    RemoteEngine engine,
    string market,
    HashSet<string> unknownClassIds,
    bool isOnMap,
    long delivered,
    long lastSequence
) : IEventSink
{
    private readonly HashSet<string> _skippedJobIds = [];
    private long _lastSequence = lastSequence;
    private long _sent;
    private long _known;
    private long _skipped;
    private long _matches;
    private long _expired;
    private long _badFixes;
    private long _ignoredReports;

    public long Delivered => delivered;

    public static async Task<IEventSink> ConnectAsync(string url, string market, CheckedLog log)
    {
        var engine = new RemoteEngine("--to", url);
        try
        {
            var call = engine.Client.Service.GetMarketAsync(new GetMarketRequest { Market = market });
            var status = await engine.ExplainAsync(call.ResponseAsync);
            var known = status.Classes.Where(jobClass => jobClass.Side != ClassSide.Unspecified);
            var unknown = log.ClassIds.Except(known.Select(jobClass => jobClass.ClassId)).ToHashSet();
            ReportUnknownClasses(market, unknown, log.ClassIds.Count);
            var delivered = status.SourcePositions.GetValueOrDefault(log.SourceId);
            WarnOfLateJobs(status, log.After(delivered));
            return new GrpcSink(engine, market, unknown, log.IsOnMap, delivered, status.LastSequence);
        }
        catch
        {
            engine.Dispose();
            throw;
        }
    }

    public async Task SendAsync(IReadOnlyList<Event> events)
    {
        var request = new DecideRequest { Market = market };
        foreach (var message in events)
        {
            if (ShouldSkip(message))
            {
                _skipped++;
            }
            else
            {
                request.Events.Add(message);
            }
        }

        // On a map the last round's tick is still to come. Otherwise the clock runs on from the last event sent.
        request.Events.LastOrDefault()?.Origin.HasNext = isOnMap || events[^1].Origin.HasNext;
        var progress = _sent > 0 ? $"It has the first {delivered + _sent:N0} events. Run this again to go on." : null;
        var response = await engine.ExplainAsync(engine.Client.DecideAsync(request), progress);
        CountNewMatches(response);
        var ofArrivals = response.Outcomes.Where((_, index) => request.Events[index].Arrival is not null).ToList();
        _expired += ofArrivals.Count(outcome => outcome is { State: JobState.Expired, Repeat: false });
        _known += ofArrivals.Count(outcome => outcome.Repeat);
        _badFixes += request.Events.Count(message =>
            MapEventChecks.ToPlace(message.Move?.Location)?.Problem is not null
        );
        _ignoredReports += request.Events.Zip(response.Outcomes).Count(IsIgnoredReport);
        _sent += request.Events.Count;
    }

    /// <summary>Ticks the market's clock on to its next round.</summary>
    public async Task RunLastRoundAsync()
    {
        if (_sent == 0)
        {
            return;
        }

        var call = engine.Client.Service.GetMarketAsync(new GetMarketRequest { Market = market });
        var status = await engine.ExplainAsync(call.ResponseAsync);
        if (status.Round is null || status.Time is null)
        {
            return;
        }

        var period = (long)status.Round.ToTimeSpan().TotalMicroseconds;
        var nextRound = ((UnixTime.ToMicroseconds(status.Time.ToDateTimeOffset()) / period) + 1) * period;
        var request = new DecideRequest
        {
            Market = market,
            Events = { CheckedLog.ToMessage(LoggedEvent.Tick(nextRound)) },
        };
        var response = await engine.ExplainAsync(engine.Client.DecideAsync(request));
        CountNewMatches(response);
    }

    public string Summarize()
    {
        List<string> sentences =
        [
            $"Sent {_sent:N0} events to the market {Identifier.Quote(market)}, "
                + $"which answered with {_matches:N0} matches.",
        ];
        if (delivered > 0)
        {
            sentences.Add($"It had the first {delivered:N0} events of this log already.");
        }

        if (_known > 0)
        {
            sentences.Add($"It knew the job ids of {_known:N0} arrivals from before, and took them for repeats.");
        }

        if (_expired > 0)
        {
            sentences.Add($"{_expired:N0} jobs expired on arrival.");
        }

        if (_badFixes > 0)
        {
            sentences.Add($"It ignored {_badFixes:N0} moves to a place that is out of range or at 0, 0.");
        }

        if (_ignoredReports > 0)
        {
            sentences.Add($"It ignored {_ignoredReports:N0} reports of rides, which fit none of its own matches.");
        }

        if (_skipped > 0)
        {
            sentences.Add($"Skipped {_skipped:N0} events of unknown classes.");
        }

        return string.Join(' ', sentences);
    }

    public void Dispose() => engine.Dispose();

    private static bool IsIgnoredReport((Event Event, Outcome Outcome) sent) =>
        sent.Outcome.Ignored
        && sent.Event is { Accept: not null } or { PickedUp: not null } or { DroppedOff: not null };

    /// <exception cref="BadInputException">The market has none of the log's classes.</exception>
    private static void ReportUnknownClasses(string market, HashSet<string> unknown, int classesInLog)
    {
        if (unknown.Count == 0)
        {
            return;
        }

        var problem =
            $"The market {Identifier.Quote(market)} lacks {unknown.Count} of the log's {classesInLog} classes, "
            + $"such as {Identifier.Quote(unknown.First())}.";
        if (unknown.Count == classesInLog)
        {
            throw new BadInputException($"{problem} Nothing was sent.");
        }

        Console.Error.WriteLine($"warning: {problem} Their jobs are skipped.");
    }

    private static void WarnOfLateJobs(MarketStatus status, IEnumerable<Event> events)
    {
        if (status.Time is not { } clock)
        {
            return;
        }

        var classes = status.Classes.Where(jobClass => jobClass.Side != ClassSide.Unspecified);
        var lives = classes.ToDictionary(jobClass => jobClass.ClassId, jobClass => jobClass.TimeToLive);
        var expiring = events.TakeWhile(message => message.Time < clock).Count(IsOverBeforeItArrives);
        if (expiring > 0)
        {
            Console.Error.WriteLine(
                $"warning: The log is behind the market's clock, which shows {clock.ToDateTimeOffset():u}. "
                    + $"By that clock {expiring:N0} of its jobs are past their time to live, and will expire on "
                    + "arrival. To replay the past, send it to a new market."
            );
        }

        bool IsOverBeforeItArrives(Event message)
        {
            var life = message.Arrival?.TimeToLive ?? lives.GetValueOrDefault(message.Arrival?.ClassId ?? "");
            var start = message.Arrival?.ReadyTime is { } ready && ready > message.Time ? ready : message.Time;
            return life is not null && life.ToTimeSpan() <= (clock - start).ToTimeSpan();
        }
    }

    /// <summary>The answer to a repeated arrival lists the matches that it made the first time.</summary>
    private void CountNewMatches(DecideResponse response)
    {
        var sequences = response.Matches.Select(match => match.Sequence).ToHashSet();
        _matches += sequences.Count(sequence => sequence > _lastSequence);
        _lastSequence = sequences.Append(_lastSequence).Max();
    }

    /// <summary>Remembers a job whose arrival it skips, so that the job's later events are skipped too.</summary>
    private bool ShouldSkip(Event message)
    {
        if (message.Move is not null)
        {
            return unknownClassIds.Contains(message.Move.ClassId) || _skippedJobIds.Contains(message.JobId);
        }

        if (message.Abandonment is not null)
        {
            // An abandonment is the job's last event.
            return _skippedJobIds.Remove(message.JobId);
        }

        if (message.Arrival is null)
        {
            return _skippedJobIds.Contains(message.JobId);
        }

        if (unknownClassIds.Contains(message.Arrival.ClassId))
        {
            _skippedJobIds.Add(message.JobId);
            return true;
        }

        return false;
    }
}
