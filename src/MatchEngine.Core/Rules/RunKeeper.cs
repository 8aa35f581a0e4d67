using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>
/// Keeps the runs true to what has become of their orders, so that an order never waits while it is on a run, and is
/// never on two. The backend owns the runs, so this only takes stops out. It goes through those of the drivers who
/// wait, and of those whom a decline could put back.
/// </summary>
internal sealed class RunKeeper(MarketState state, Changes changes)
{
    /// <summary>What is left of a run that an event brings.</summary>
    /// <param name="participantId">Its driver's.</param>
    public Run Sift(Run run, string participantId)
    {
        if (run.IsEmpty)
        {
            return run;
        }

        // A rider's second id gives way to its first, which is the one that the runs are searched for.
        var orderIds = run.Stops.Select(stop => stop.JobId).DistinctBy(FirstIdOf).ToHashSet();
        var stops = run
            .Stops.Where(stop => orderIds.Contains(stop.JobId))
            .Select(stop => stop with { JobId = FirstIdOf(stop.JobId) });
        return new Run([.. stops.Where(stop => !IsOff(stop.JobId, participantId) && !IsServed(stop))]);
    }

    /// <summary>Brings the runs in line with an event that has been applied.</summary>
    /// <returns>The outcome, with the orders that the event's own run has lost.</returns>
    public Outcome Follow(in JobEvent jobEvent, Outcome outcome, long time)
    {
        var jobId = outcome.OriginalJobId ?? jobEvent.JobId;
        if (jobEvent.Kind != JobEventKind.Move && !outcome.IsRepeat)
        {
            Review((state.FindEnding(jobId) as MatchedPair)?.Left.JobId ?? jobId, time);
        }

        var listed = jobEvent.Map?.Duty.Run ?? jobEvent.MapChange?.Run;
        if (listed is not { IsEmpty: false } || state.FindWaiting(jobId) is not { Side: Side.Right } driver)
        {
            return outcome;
        }

        // Where drivers have no participant ids, only the latest word tells whose an order is.
        foreach (var stop in driver.Run.Stops.Where(stop => MatchOf(stop.JobId) is not null))
        {
            TakeOut(stop.JobId, time, keeperJobId: jobId);
        }

        string[] lost =
        [
            .. listed
                .Stops.Select(stop => stop.JobId)
                .Distinct()
                .Where(id => IsOff(FirstIdOf(id), driver.ParticipantId)),
        ];
        return lost.Length == 0
            ? outcome
            : outcome with
            {
                RemovedJobIds = TextSet.Of(lost),
                Reason = outcome.Reason ?? WhyRemoved(lost),
            };
    }

    /// <summary>Takes the stops of an order out of every run, but for that of one driver.</summary>
    public void TakeOut(string orderId, long time, string keeperJobId = "")
    {
        foreach (var driver in DriversOf(orderId, time).Where(driver => driver.JobId != keeperJobId))
        {
            Change(driver, driver.Map!, new Run([.. driver.Run.Stops.Where(stop => stop.JobId != orderId)]), time);
        }
    }

    private static string WhyRemoved(string[] orderIds) =>
        $"The run has lost the stops of {string.Join(", ", orderIds.Select(id => Identifier.Quote(id)))}. "
        + "An order leaves a run when it waits, is declined or cancelled, or is matched with another driver.";

    private static bool IsAnothers(MatchedPair match, string participantId) =>
        match.Match.Pickup?.Driver.ParticipantId is { Length: > 0 } driver
        && participantId.Length > 0
        && driver != participantId;

    private void Review(string orderId, long time)
    {
        foreach (var driver in DriversOf(orderId, time))
        {
            var served = driver.Run.Stops.LastOrDefault(stop => stop.JobId == orderId && IsServed(stop));
            var map = served is null ? driver.Map! : After(served, driver);
            Change(driver, map, Sift(driver.Run, driver.ParticipantId), time);
        }
    }

    /// <summary>A run goes on from a stop that was served, unless its driver has been heard from since.</summary>
    private MapDetails After(RunStop served, WaitingJob driver)
    {
        var map = driver.Map!;
        var times = MatchOf(served.JobId)!.Times;
        var reported = served.Kind == StopKind.Pickup ? times.PickupMicroseconds : times.DropoffMicroseconds;
        if (reported is not { } time || time < Math.Max(driver.ArrivalMicroseconds, driver.ReportMicroseconds))
        {
            return map;
        }

        // A match has its value from the ready time, which must then stay.
        var hasLeftEarly = map.ReadyMicroseconds > time && state.FindWaiting(driver.JobId) is not null;
        return map with
        {
            Location = served.Location,
            HeadingDegrees = null,
            Position = new Position(served.Location, time),
            Jump = null,
            ReadyMicroseconds = hasLeftEarly ? time : map.ReadyMicroseconds,
        };
    }

    private void Change(WaitingJob driver, MapDetails map, Run run, long time)
    {
        if (run != driver.Run)
        {
            var moved = new Effect.Moved(time, driver.JobId, ClassId: "")
            {
                Map = map with { Duty = map.Duty with { Run = run } },
                ReportMicroseconds = driver.ReportMicroseconds,
            };
            changes.Add(moved);
        }
    }

    /// <summary>A copy, oldest first.</summary>
    private WaitingJob[] DriversOf(string orderId, long time)
    {
        var mayReturn = state
            .Endings.Live.WithRunsOf(orderId)
            .Where(match => match.IsLiveAt(time) && match.Right.MayReturn)
            .Select(match => match.Right.Job);
        return [.. state.Queues.DriversOf(orderId).Concat(mayReturn).OrderBy(driver => driver.Seniority)];
    }

    private string FirstIdOf(string jobId) =>
        state.Find(jobId) is { ClassId: MapSettings.RiderClassId } rider ? rider.JobId : jobId;

    private MatchedPair? MatchOf(string orderId) =>
        state.FindEnding(orderId) is MatchedPair match && match.Left.JobId == orderId ? match : null;

    /// <summary>
    /// Whether the engine knows that an order is not a driver's. One that has expired with no match may have been given
    /// out by hand since. An order that the engine does not know may share its id with a driver's job.
    /// </summary>
    private bool IsOff(string orderId, string participantId)
    {
        if (MatchOf(orderId) is { } match)
        {
            return !match.Serves || match.Left.CancelledLate || IsAnothers(match, participantId);
        }

        return state.FindEnding(orderId) switch
        {
            Ending.Expired expired => expired.Departure?.Job is { Side: Side.Left, Declined: not null },
            Ending.Abandoned abandoned => abandoned.ClassId != MapSettings.DriverClassId,
            _ => state.FindWaiting(orderId) is { Side: Side.Left },
        };
    }

    private bool IsServed(RunStop stop) =>
        MatchOf(stop.JobId) is { } match
        && (stop.Kind == StopKind.Pickup ? match.HasPickedUp : match.State == MatchState.DroppedOff);
}
