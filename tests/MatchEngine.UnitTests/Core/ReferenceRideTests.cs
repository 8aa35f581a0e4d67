using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;

namespace MatchEngine.UnitTests.Core;

/// <summary>Holds the state machine of a map market to <see cref="ReferenceRides"/>, on random events.</summary>
public class ReferenceRideTests
{
    private const long Second = 1_000_000;

    [Fact]
    public void Every_outcome_update_and_state_is_that_of_the_reference_model_and_outlives_a_restart()
    {
        var kindsOfUpdate = new HashSet<string>();
        for (var seed = 0; seed < 300; seed++)
        {
            kindsOfUpdate.UnionWith(Compare(seed).Select(update => update.Split(' ')[0]));
        }

        Assert.Equal(
            ["cancel", "decline", "expiry", "match", "replacement", "restoration", "timeout"],
            kindsOfUpdate.Order()
        );
    }

    /// <returns>The updates.</returns>
    private static List<string> Compare(int seed)
    {
        var random = new Random(seed);
        var settings = MapEvents.Settings with { OfferSeconds = seed % 3 == 0 ? null : 15 };
        var market = new MapMarket("town", settings, holdSeconds: 20);
        var ledger = new Ledger(market, new JournalOptions());
        var state = ledger.Jobs;
        var matcher = new Matcher(state, new MapDispatcher(state, prices: null), new MatchAuthor("model", "run"));
        var reference = new ReferenceRides(market);
        List<Effect> effects = [];
        List<string> jobIds = [];
        var time = 0L;
        for (var index = 0; index < 200; index++)
        {
            time += (random.Next(40) == 0 ? 400 : random.Next(6)) * Second;
            var known = effects.Count;
            matcher.RunAlarms(time, effects);
            PairNewMatches();
            reference.AdvanceTo(time);

            var jobEvent = RandomEvent(random, $"j{index}", jobIds, effects, time);
            var outcome = matcher.Apply(jobEvent, time, effects);
            if (jobEvent.Kind != JobEventKind.Assign)
            {
                var actual = (outcome.OriginalJobId ?? jobEvent.JobId, outcome.IsTooLate, outcome.IsIgnored);
                Assert.Equal(
                    $"{seed} {index} {jobEvent.Kind} {reference.Apply(jobEvent)}",
                    $"{seed} {index} {jobEvent.Kind} {actual}"
                );
            }

            PairNewMatches();
            Assert.Equal(
                reference.States,
                reference.States.Select(job => (job.JobId, state.Find(job.JobId)!.Value.State))
            );

            void PairNewMatches()
            {
                effects[known..].OfType<Effect.Matched>().ToList().ForEach(made => reference.Pair(made.Match));
                known = effects.Count;
            }
        }

        Assert.Equal(reference.Updates, effects.Select(Describe).OfType<string>());
        CheckCounts(state);
        CheckRecovery(ledger, effects);
        return reference.Updates;
    }

    private static void CheckCounts(MarketState state)
    {
        var totals = state.Totals;
        var ended = (2 * (totals.Matches - totals.Declines)) + totals.Abandonments + totals.Expiries;
        var served = state.CopyEndings().Count(ending => ending is MatchedPair { Serves: true });
        Assert.Equal(totals.Arrivals, ended + state.WaitingCount);
        Assert.Equal(served, state.Scoreboard.History.Total.Left.Served);
    }

    /// <summary>A recovery starts from a snapshot in the middle, and reads the rest from records.</summary>
    private static void CheckRecovery(Ledger live, List<Effect> effects)
    {
        var ledger = new Ledger(live.Jobs.Market, new JournalOptions());
        foreach (var half in effects.Chunk((effects.Count / 2) + 1))
        {
            var parts = SnapshotFormat.Encode(ledger.TakeSnapshot(), partBytes: 1000);
            ledger = new Ledger(live.Jobs.Market, new JournalOptions(), StoredFormats.ReadSnapshot([.. parts]));
            Array.ForEach(half, effect => ledger.Apply(effect.ToRecord()));
        }

        Assert.Equal(live.Jobs.ToLines(), ledger.Jobs.ToLines());
    }

    private static JobEvent RandomEvent(
        Random random,
        string newId,
        List<string> jobIds,
        List<Effect> effects,
        long time
    )
    {
        var kind = jobIds.Count < 2 ? 0 : random.Next(14);
        if (kind < 5)
        {
            jobIds.Add(newId);
            return RandomArrival(random, newId, time);
        }

        var matches = effects.OfType<Effect.Matched>().TakeLast(4).Select(made => made.Match).ToList();
        var match = matches.ElementAtOrDefault(random.Next(6));
        var jobId = (random.Next(3) == 0 ? match?.Left.JobId : match?.Right.JobId) ?? RecentJob();
        var matchId = random.Next(2) == 0 ? match?.Id : null;
        return kind switch
        {
            5 => JobEvent.Abandonment(jobId),
            6 or 7 => JobEvent.Decline(jobId) with { MatchId = matchId, Leaves = random.Next(4) == 0 },
            8 => JobEvent.Assign(jobId, RecentJob()),
            < 12 => JobEvent.Report(JobEventKind.Accept, jobId, matchId),
            12 => JobEvent.Report(JobEventKind.PickedUp, jobId, matchId),
            _ => JobEvent.Report(JobEventKind.DroppedOff, jobId, matchId),
        };

        string RecentJob() => jobIds[^(1 + random.Next(Math.Min(jobIds.Count, 8)))];
    }

    private static JobEvent RandomArrival(Random random, string jobId, long time)
    {
        var isRider = random.Next(2) == 0;
        var details = new MapDetails(Km(Any([0, 0.1, 3])))
        {
            Trip = isRider ? new Trip(Any<Place?>([null, Km(9)]), 12, null) : Trip.Unknown,
            Tags = random.Next(6) == 0 ? TextSet.Of("xl") : TextSet.Empty,
            ReadyMicroseconds = random.Next(4) == 0 ? time + (Any([1, 3600]) * Second) : null,
        };
        return JobEvent.Arrival(jobId, isRider ? MapSettings.RiderClass : MapSettings.DriverClass) with
        {
            ParticipantId = $"{(isRider ? "rider" : "driver")}{random.Next(6)}",
            TimeToLiveMicroseconds = (Any([10, 100, 1000]) * Second) + random.Next(1000),
            Map = details,
        };

        T Any<T>(T[] choices) => choices[random.Next(choices.Length)];
    }

    private static Place Km(double km) => new(40 + (km / Place.KmPerDegree), -74);

    private static string? Describe(Effect effect) =>
        effect switch
        {
            Effect.Matched made => $"match {made.Match.Id}",
            Effect.CancelledLate cancel => $"cancel {cancel.MatchId}",
            Effect.Declined decline => $"{(decline.HasTimedOut ? "timeout" : "decline")} {decline.MatchId}",
            Effect.Restored restored => $"restoration {restored.Match.Id}",
            Effect.Replaced replaced => $"replacement {replaced.JobId}",
            Effect.Expired expired => $"expiry {expired.JobId}",
            _ => null,
        };
}
