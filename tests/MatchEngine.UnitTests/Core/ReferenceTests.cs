using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.UnitTests.Core;

/// <summary>Holds the state machine to <see cref="ReferenceMarket"/>, on random markets and events.</summary>
public class ReferenceTests
{
    private const long Second = 1_000_000;
    private const int Events = 400;
    private const int EventsOfModel = 150;

    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    [InlineData(100_000)]
    public void Every_outcome_update_and_queue_is_that_of_the_reference_model(int rememberedEndings)
    {
        var kindsOfUpdate = new HashSet<string>();
        for (var seed = 0; seed < 100; seed++)
        {
            var updates = Compare(new Random(seed), rememberedEndings);
            kindsOfUpdate.UnionWith(updates.Select(update => update.Split(" of ")[0]));
        }

        Assert.Equal(["decline", "expiry", "late cancel", "match", "replacement"], kindsOfUpdate.Order());
    }

    /// <returns>The updates.</returns>
    private static List<string> Compare(Random random, int rememberedEndings)
    {
        var reference = new ReferenceMarket(rememberedEndings);
        var state = new MarketState(TestMarkets.Town(), rememberedEndings);
        var effects = new List<Effect>();
        var time = 0L;
        Matcher matcher = null!;
        for (var index = 0; index < Events; index++)
        {
            if (index % EventsOfModel == 0)
            {
                matcher = SwapModel(state, reference, random);
                matcher.Review(time, effects);
            }

            // Now and then, enough time passes for a bar between two people to end.
            time += (random.Next(50) == 0 ? 300 : random.Next(3)) * Second;
            var market = (ClassMarket)state.Market;
            var jobEvent = Stamp(RandomEvent(market, random, index, reference.Updates.Count), time, random);

            Assert.Equal(
                reference.Apply(jobEvent, time),
                matcher.Apply(jobEvent, time, effects) with
                {
                    Reason = null,
                }
            );
            Assert.Equal(reference.Find(jobEvent.JobId)?.State, state.Find(jobEvent.JobId)?.State);
            for (var jobClass = 0; jobClass < market.Classes.Length; jobClass++)
            {
                var expected = reference.Waiting.Where(job => reference.ClassOf(job) == jobClass).Select(job => job.Id);
                Assert.Equal(expected, state.Waiting(jobClass).Select(job => job.JobId));
            }
        }

        var updates = effects.OfType<Effect.Update>().ToList();
        Assert.Equal(reference.Updates, updates.Select(Describe));
        Assert.Equal(updates.Select((_, index) => index + 1L), updates.Select(update => update.Sequence));
        var totals = state.Totals;
        var ended = (2 * (totals.Matches - totals.Declines)) + totals.Abandonments + totals.Expiries;
        Assert.Equal(totals.Arrivals, ended + state.WaitingCount);
        return reference.Updates;
    }

    /// <summary>
    /// Random markets share their classes' ids, so a swap drops some and puts others on the other side.
    /// </summary>
    private static Matcher SwapModel(MarketState state, ReferenceMarket reference, Random random)
    {
        var market = RandomMarket(random);
        var curves = TestModels.RandomCurves(market, random);
        reference.Use(market, curves);
        state.ChangeMarket(market);
        var dispatcher = new QueueDispatcher(state, new PriceCurvePolicy(market, curves));
        return new Matcher(state, dispatcher, new MatchAuthor("model", "run"));
    }

    /// <summary>Half of all events carry a time, and come up to ten seconds after it.</summary>
    private static JobEvent Stamp(JobEvent jobEvent, long time, Random random)
    {
        var age = Math.Max(random.Next(-10, 10), 0) * Second;
        return random.Next(2) == 0 ? jobEvent : jobEvent with { StampMicroseconds = time - age, AgeMicroseconds = age };
    }

    private static ClassMarket RandomMarket(Random random)
    {
        var plain = TestMarkets.Random(random, mostClassesPerSide: 3);
        var classes = plain.Classes.Select(jobClass =>
            jobClass with
            {
                TimeToLiveSeconds = random.Next(2) == 0 ? random.Next(1, 40) : null,
                LongestWaitSeconds = random.Next(3) == 0 ? random.Next(20) : null,
            }
        );
        return new ClassMarket("random", 60, 0.01, 1, classes, plain.Activities, holdSeconds: random.Next(30));
    }

    /// <summary>
    /// Ids come from a narrow range that moves on, so that each kind of event meets jobs in each state.
    /// </summary>
    private static JobEvent RandomEvent(ClassMarket market, Random random, int index, int lastSequence)
    {
        var jobId = $"j{(index / 4) + random.Next(8)}";
        var jobClass = random.Next(market.Classes.Length);
        var recentMatch = new MatchId("run", lastSequence - random.Next(3));
        return random.Next(10) switch
        {
            0 => JobEvent.Abandonment(jobId),
            1 => JobEvent.Move(jobId, jobClass),
            2 => JobEvent.Move(jobId, random.Next(2) == 0 ? jobClass : JobEvent.NoClass) with
            {
                TimeToLiveMicroseconds = random.Next(1, 20) * Second,
            },
            3 or 4 => JobEvent.Decline(jobId) with
            {
                Leaves = random.Next(4) == 0,
                MatchId = random.Next(3) == 0 ? recentMatch : null,
            },
            _ => JobEvent.Arrival(jobId, jobClass) with
            {
                ParticipantId = random.Next(2) == 0 ? $"p{random.Next(8)}" : "",
                TimeToLiveMicroseconds = random.Next(4) == 0 ? random.Next(1, 20) * Second : null,
            },
        };
    }

    private static string Describe(Effect.Update update) =>
        update switch
        {
            Effect.Matched { Match: var match } => $"match of {match.Left.JobId} after {match.Left.WaitMicroseconds} "
                + $"with {match.Right.JobId} after {match.Right.WaitMicroseconds}, "
                + $"at {match.TimeMicroseconds} for {match.ShadowValue}",
            Effect.CancelledLate cancel =>
                $"late cancel of {cancel.JobId} in {cancel.MatchId} with {cancel.PartnerJobId}",
            Effect.Replaced replaced => $"replacement of {replaced.JobId} by {replaced.NewJobId}",
            Effect.Expired expiry => $"expiry of {expiry.JobId} at {expiry.TimeMicroseconds}",
            Effect.Declined decline =>
                $"decline of {decline.MatchId} by {decline.JobId}, and back come {Returning(decline)}",
            _ => $"{update}",
        };

    private static string Returning(Effect.Declined decline) =>
        $"{(decline.JobReturns ? decline.JobId : "")} {(decline.PartnerReturns ? decline.PartnerJobId : "")}".Trim();
}
