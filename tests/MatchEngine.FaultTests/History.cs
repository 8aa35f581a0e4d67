using MatchEngine.V1;

namespace MatchEngine.FaultTests;

internal sealed class BrokenPromiseException(int promise, string detail)
    : Exception(
        promise <= History.RulesOfEvents ? $"A rule is broken: {detail}" : $"Promise {promise} is broken: {detail}"
    )
{
    public int Promise => promise;

    public static void Unless(bool holds, int promise, Func<string> detail)
    {
        if (!holds)
        {
            throw new BrokenPromiseException(promise, detail());
        }
    }
}

/// <summary>
/// What the clients of one market have seen, and the check of it against the promises. It knows nothing of the engine's
/// insides. Not thread-safe.
/// </summary>
internal sealed class History
{
    /// <summary>Stands for a rule of docs/api.md, where the number of a promise is expected.</summary>
    public const int RulesOfEvents = 0;

    /// <summary>A rider never has two cars on the way for one request.</summary>
    public const int OneCar = -1;

    /// <summary>A rider whose driver has declined a live match is never left matched.</summary>
    public const int NoRiderStranded = -2;

    /// <summary>An order is never on two runs, and is on none while it waits or once it is cancelled.</summary>
    public const int OneRun = -3;

    /// <summary>No match takes a courier past its capacity, or to a pickup after its shift.</summary>
    public const int LimitsOfRuns = -4;

    /// <summary>There a person may have several jobs, and a dispatcher may overrule a decline.</summary>
    public bool IsOnMap { get; init; }

    public List<(DecideRequest Request, DecideResponse Response)> Answers { get; } = [];

    public List<Update> Watched { get; } = [];

    /// <summary>The matches topic, in its order.</summary>
    public List<Update> Published { get; } = [];

    /// <summary>Call this when every request has had its answer, and the market is at rest.</summary>
    /// <param name="waiting">The ids of the jobs that the market lists.</param>
    public void Check(MarketStatus status, IReadOnlySet<string> waiting)
    {
        var updates = CheckSequence(status);
        var finalStates = Replay(updates);
        CheckAnswers(updates);
        CheckOffers(updates);
        CheckModes(updates, status);
        CheckAdvice(updates);
        CheckJobs(status, finalStates, waiting);
    }

    /// <summary>Checks that jobs keep their sides, and that people who have declined each other stay apart.</summary>
    public void CheckPairs()
    {
        var arrivals = Answers
            .SelectMany(answer => answer.Request.Events)
            .Where(message => message.Arrival is not null)
            .DistinctBy(message => message.JobId)
            .ToDictionary(message => message.JobId, message => message.Arrival);
        var uncancelled = new Dictionary<string, (string, string)>();
        var barredUntil = new Dictionary<(string, string), DateTime>();
        foreach (var update in Published.DistinctBy(update => update.Sequence))
        {
            if (update.Match is { } match)
            {
                var people = (PersonOf(match.LeftJobId), PersonOf(match.RightJobId));
                var keepsSides = !CameAs(match.LeftJobId, "driver") && !CameAs(match.RightJobId, "rider");
                var isBarred = match.Time.ToDateTime() < barredUntil.GetValueOrDefault(people);
                var needs = arrivals.GetValueOrDefault(match.LeftJobId)?.Needs ?? [];
                var meetsNeeds = !needs.Except(arrivals.GetValueOrDefault(match.RightJobId)?.Offers ?? needs).Any();
                var isAllowed =
                    keepsSides && meetsNeeds && (!isBarred || IsOverruled(match)) && double.IsFinite(match.ShadowValue);
                BrokenPromiseException.Unless(isAllowed, RulesOfEvents, () => $"{match} may not be made.");
                uncancelled.Add(match.MatchId, people);
            }
            else if (update.LateCancel is { } cancel)
            {
                uncancelled.Remove(cancel.MatchId);
            }
            else if (update.Decline is { } decline && uncancelled.Remove(decline.MatchId, out var people))
            {
                barredUntil[people] = decline.Time.ToDateTime().AddMinutes(10);
            }
        }

        CheckAssigns(PersonOf);

        string PersonOf(string jobId) =>
            arrivals.GetValueOrDefault(jobId)?.ParticipantId is { Length: > 0 } person ? person : jobId;

        bool CameAs(string jobId, string kind) =>
            arrivals.GetValueOrDefault(jobId)?.ClassId.StartsWith(kind, StringComparison.Ordinal) == true;
    }

    private static void CheckModes(List<Update> updates, MarketStatus status)
    {
        var mode = Mode.Model;
        foreach (var update in updates)
        {
            mode = update.ModeChange?.Mode ?? mode;
            var fits = update.Match is null or { Assigned: true } || (update.Match.Mode == mode && mode != Mode.Manual);
            fits &= update.Reposition is null || mode == Mode.Model;
            BrokenPromiseException.Unless(fits, RulesOfEvents, () => $"{update} was made in the mode {mode}.");
        }

        BrokenPromiseException.Unless(status.Mode == mode, 2, () =>
            $"the updates say {mode}, and the market {status}."
        );
    }

    private List<Update> CheckSequence(MarketStatus status)
    {
        var updates = new List<Update>();
        foreach (var update in Published)
        {
            BrokenPromiseException.Unless(update.Sequence <= updates.Count + 1, 3, () =>
                $"update {update.Sequence} came after {updates.Count}."
            );
            if (update.Sequence > updates.Count)
            {
                updates.Add(update);
            }

            BrokenPromiseException.Unless(update.Equals(updates[(int)update.Sequence - 1]), 3, () =>
                $"Kafka has both {update} and {updates[(int)update.Sequence - 1]}."
            );
        }

        BrokenPromiseException.Unless(
            updates.Count == status.LastSequence,
            updates.Count < status.LastSequence ? 3 : 2,
            () => $"Kafka has {updates.Count} updates, and the market {status.LastSequence}."
        );
        foreach (var update in Watched)
        {
            BrokenPromiseException.Unless(update.Equals(updates.ElementAtOrDefault((int)update.Sequence - 1)), 2, () =>
                $"a watcher saw {update}, which is lost."
            );
        }

        return updates;
    }

    /// <summary>The last word of the updates on each job that is not waiting by them.</summary>
    private Dictionary<string, JobState> Replay(List<Update> updates)
    {
        var participants = FindParticipants();
        var finalStates = new Dictionary<string, JobState>();
        var standing = new Dictionary<string, Match>();
        var latest = new Dictionary<string, Match>();
        var pairs = new HashSet<(string, string)>();
        var cancelled = new HashSet<string>();
        foreach (var update in updates)
        {
            if (update.Match is { } match)
            {
                BrokenPromiseException.Unless(
                    standing.TryAdd(match.MatchId, match)
                        && (pairs.Add((match.LeftJobId, match.RightJobId)) || IsOverruled(match)),
                    1,
                    () => $"{match} was made before."
                );
                foreach (var jobId in JobsOf(match))
                {
                    BrokenPromiseException.Unless(finalStates.TryAdd(jobId, JobState.Matched), 1, () =>
                        $"{jobId} was {finalStates[jobId]} before {match}."
                    );
                    var person = participants.GetValueOrDefault(jobId, jobId);
                    var isBusy =
                        latest.TryGetValue(person, out var last)
                        && !IsOnMap
                        && standing.ContainsKey(last.MatchId)
                        && !cancelled.Contains(last.MatchId)
                        && (match.Time - last.Time).Seconds < Core.Markets.Market.DefaultHoldSeconds;
                    BrokenPromiseException.Unless(!isBusy, 1, () => $"{person} is in both {last} and {match}.");
                    latest[person] = match;
                }
            }
            else if (update.Decline is { } decline)
            {
                BrokenPromiseException.Unless(standing.Remove(decline.MatchId, out var undone), 1, () =>
                    $"{decline} undid no match."
                );
                Array.ForEach(JobsOf(undone!), jobId => finalStates[jobId] = JobState.Abandoned);
                decline.WaitingJobIds.ToList().ForEach(jobId => finalStates.Remove(jobId));
            }
            else if (update.Restored is { } restored)
            {
                var offer = updates.Single(earlier => earlier.Match?.MatchId == restored.MatchId).Match;
                var isFree =
                    standing.TryAdd(offer.MatchId, offer) && finalStates.TryAdd(offer.LeftJobId, JobState.Matched);
                BrokenPromiseException.Unless(isFree, OneCar, () =>
                    $"{restored} came while its rider was not waiting."
                );

                // A driver who has left since the timeout is not brought back.
                finalStates.TryAdd(
                    offer.RightJobId,
                    WasToldItLeft(offer.RightJobId) ? JobState.Abandoned : JobState.Matched
                );
            }
            else if (update.Reposition is { } advice)
            {
                BrokenPromiseException.Unless(!finalStates.ContainsKey(advice.JobId), RulesOfEvents, () =>
                    $"{advice.JobId} was advised, and was {finalStates[advice.JobId]}."
                );
            }
            else if (update.LateCancel is { } cancel)
            {
                cancelled.Add(cancel.MatchId);
            }
            else if (update.Replaced is { } replaced)
            {
                BrokenPromiseException.Unless(finalStates.TryAdd(replaced.JobId, JobState.Abandoned), 1, () =>
                    $"{replaced.JobId} was replaced, and was {finalStates[replaced.JobId]}."
                );
            }
            else if (update.Expiry is { } expiry)
            {
                BrokenPromiseException.Unless(finalStates.TryAdd(expiry.JobId, JobState.Expired), 1, () =>
                    $"{expiry.JobId} expired, and was {finalStates[expiry.JobId]}."
                );
            }
        }

        return finalStates;
    }

    private Dictionary<string, string> FindParticipants() =>
        Answers
            .SelectMany(answer => answer.Request.Events)
            .Where(message => message.Arrival?.ParticipantId.Length > 0)
            .DistinctBy(message => message.JobId)
            .ToDictionary(message => message.JobId, message => message.Arrival.ParticipantId);

    /// <summary>No person is advised twice in five minutes, and the advice in an answer is among the updates.</summary>
    private void CheckAdvice(List<Update> updates)
    {
        var participants = FindParticipants();
        var latest = new Dictionary<string, Reposition>();
        foreach (var advice in updates.Select(update => update.Reposition).OfType<Reposition>())
        {
            var person = participants.GetValueOrDefault(advice.JobId, advice.JobId);
            var isTooSoon = latest.TryGetValue(person, out var last) && (advice.Time - last.Time).Seconds < 5 * 60;
            BrokenPromiseException.Unless(!isTooSoon, RulesOfEvents, () => $"{person} got both {last} and {advice}.");
            latest[person] = advice;
        }

        foreach (var advice in Answers.SelectMany(answer => answer.Response.Repositions))
        {
            var isKept = advice.Equals(updates.ElementAtOrDefault((int)advice.Sequence - 1)?.Reposition);
            BrokenPromiseException.Unless(isKept, 2, () => $"an answer had {advice}, which is lost.");
        }
    }

    private bool WasToldItLeft(string jobId) =>
        Answers
            .SelectMany(answer => answer.Response.Outcomes)
            .Any(outcome => outcome.JobId == jobId && outcome.State == JobState.Abandoned);

    private bool IsOverruled(Match match) => IsOnMap && match.Assigned;

    /// <summary>An accept that was taken sends a car, so its offer must never time out.</summary>
    private void CheckOffers(List<Update> updates)
    {
        var timedOut = updates
            .Where(update => update.Decline is { TimedOut: true })
            .Select(update => update.Decline.MatchId);
        var restored = updates.Select(update => update.Restored?.MatchId);
        var lapsed = timedOut.Except(restored).ToHashSet();
        foreach (
            var (message, outcome) in Answers.SelectMany(answer => answer.Request.Events.Zip(answer.Response.Outcomes))
        )
        {
            var wasTaken = message.Accept is not null && outcome is { TooLate: false, Ignored: false };
            BrokenPromiseException.Unless(!(wasTaken && lapsed.Contains(outcome.MatchId)), OneCar, () =>
                $"{message} got {outcome}, and that offer timed out."
            );
        }
    }

    /// <summary>A caller who is told "matched" sends that partner. Any other answer must say why not.</summary>
    private void CheckAssigns(Func<string, string> personOf)
    {
        var matches = Published.Select(update => update.Match).OfType<Match>().ToLookup(match => match.MatchId);
        var assigns = Answers.SelectMany(answer => answer.Request.Events.Zip(answer.Response.Outcomes));
        foreach (var (message, outcome) in assigns.Where(pair => pair.First.Assign is not null))
        {
            var isTrue =
                outcome.State == JobState.Matched
                    ? matches[outcome.MatchId]
                        .SelectMany(JobsOf)
                        .Select(personOf)
                        .Contains(personOf(message.Assign.PartnerJobId))
                    : outcome.Reason.Length > 0;
            BrokenPromiseException.Unless(isTrue, 1, () => $"{message} got {outcome}.");
        }
    }

    private void CheckAnswers(List<Update> updates)
    {
        var matches = updates.Select(update => update.Match).OfType<Match>().ToDictionary(match => match.MatchId);
        var firstAnswers = new Dictionary<string, DecideResponse>();
        foreach (var (request, response) in Answers)
        {
            // A request of nothing but GPS fixes is applied again, unless its answer had a match or advice.
            var isOnlyFixes = request.Events.All(message => message.Move?.Location is not null);
            if (isOnlyFixes && response.Matches.Count == 0 && response.Repositions.Count == 0)
            {
                continue;
            }

            firstAnswers.TryAdd(request.RequestId, response);
            BrokenPromiseException.Unless(response.Equals(firstAnswers[request.RequestId]), 2, () =>
                $"{request} got both {firstAnswers[request.RequestId]} and {response}."
            );
            BrokenPromiseException.Unless(
                response.Matches.All(match => match.Equals(matches.GetValueOrDefault(match.MatchId)))
                    && response.Outcomes.All(outcome =>
                        outcome.State != JobState.Matched
                        || (
                            matches.TryGetValue(outcome.MatchId, out var match) && JobsOf(match).Contains(outcome.JobId)
                        )
                    ),
                2,
                () => $"a match of {response} is lost."
            );
        }
    }

    private void CheckJobs(MarketStatus status, Dictionary<string, JobState> finalStates, IReadOnlySet<string> waiting)
    {
        var outcomes = Answers.SelectMany(answer => answer.Request.Events.Zip(answer.Response.Outcomes)).ToList();
        var abandoned = outcomes
            .Where(pair => pair.Second.State == JobState.Abandoned)
            .Select(pair => pair.Second.JobId)
            .ToHashSet();
        var arrived = outcomes
            .Where(pair => pair.First.Arrival is not null && !pair.Second.Duplicate)
            .Select(pair => pair.First.JobId)
            .ToHashSet();
        var waitingPeople = outcomes
            .Where(pair => pair.First.Arrival?.ParticipantId.Length > 0 && waiting.Contains(pair.First.JobId))
            .Where(pair => !IsOnMap || pair.First.Arrival.ClassId == "driver")
            .DistinctBy(pair => pair.First.JobId)
            .CountBy(pair => pair.First.Arrival.ParticipantId);
        foreach (var (person, jobs) in waitingPeople)
        {
            BrokenPromiseException.Unless(jobs == 1, 1, () => $"{person} waits with {jobs} jobs.");
        }

        foreach (var jobId in arrived)
        {
            var fate = finalStates.GetValueOrDefault(
                jobId,
                abandoned.Contains(jobId) ? JobState.Abandoned : JobState.Waiting
            );
            BrokenPromiseException.Unless(fate == JobState.Abandoned || !abandoned.Contains(jobId), 1, () =>
                $"{jobId} was told that it had left, and is {fate}."
            );
            BrokenPromiseException.Unless(waiting.Contains(jobId) == (fate == JobState.Waiting), 2, () =>
                $"{jobId} should be {fate}, and the queues disagree."
            );
        }

        BrokenPromiseException.Unless(
            status.Arrivals >= arrived.Count
                && status.Arrivals
                    == (2 * (status.Matches - status.Declines)) + status.Abandonments + status.Expiries + waiting.Count,
            2,
            () => $"{arrived.Count} arrivals were answered and {waiting.Count} wait, and the totals are {status}."
        );
    }

    private static string[] JobsOf(Match match) => [match.LeftJobId, match.RightJobId];
}
