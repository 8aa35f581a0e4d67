using MatchEngine.Core;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.UnitTests.Core;

public class MatcherTests
{
    private const int RiderNorth = 0;
    private const int DriverNorth = 2;
    private const long Second = 1_000_000;

    private static readonly MatchAuthor Author = new("model", "run");

    private readonly ClassMarket _town = TestMarkets.Town();
    private readonly List<Effect> _effects = [];

    [Fact]
    public void Within_a_class_the_oldest_job_goes_first()
    {
        var matcher = Greedy(new MarketState(_town));
        foreach (var (index, jobId) in "abc".Index())
        {
            matcher.Apply(JobEvent.Arrival($"{jobId}", DriverNorth), index * Second, _effects);
        }

        matcher.Apply(JobEvent.Abandonment("a"), 3 * Second, _effects);
        var outcome = matcher.Apply(JobEvent.Arrival("r", RiderNorth), 5 * Second, _effects);

        Assert.Equal(
            new Match(
                1,
                new MatchedJob("r", "rider-n", 0),
                new MatchedJob("b", "driver-n", 4 * Second, WaitReason.NoPartner),
                10,
                10,
                5 * Second,
                Author
            ),
            Assert.IsType<Effect.Matched>(_effects[^1]).Match
        );
        Assert.Equal(new Outcome(JobState.Matched, new MatchId("run", 1)), outcome);
    }

    [Fact]
    public void An_abandonment_that_loses_the_race_names_the_match_and_is_an_update_once()
    {
        var matcher = Greedy(new MarketState(_town));
        matcher.Apply(JobEvent.Arrival("d", DriverNorth), 0, _effects);
        var match = matcher.Apply(JobEvent.Arrival("r", RiderNorth), 0, _effects).MatchId;
        _effects.Clear();

        Assert.Equal(
            new Outcome(JobState.Matched, match) { IsTooLate = true },
            matcher.Apply(JobEvent.Abandonment("d"), 0, _effects)
        );
        Assert.Equal(
            new Outcome(JobState.Matched, match, IsRepeat: true) { IsTooLate = true },
            matcher.Apply(JobEvent.Abandonment("d"), 0, _effects)
        );
        Assert.Equal([new Effect.CancelledLate(0, Sequence: 2, "d", match, "r")], _effects);
    }

    [Fact]
    public void An_abandonment_that_overtakes_its_arrival_keeps_the_job_from_being_matched()
    {
        var state = new MarketState(_town);
        var matcher = Greedy(state);
        matcher.Apply(JobEvent.Arrival("d", DriverNorth), 0, _effects);
        matcher.Apply(JobEvent.Abandonment("r"), 0, _effects);

        Assert.Equal(JobState.Abandoned, matcher.Apply(JobEvent.Arrival("r", RiderNorth), 0, _effects).State);
        Assert.Equal(new MarketTotals(Arrivals: 2, Matches: 0, Abandonments: 1, LastSequence: 0, 0), state.Totals);
    }

    [Fact]
    public void A_job_is_forgotten_once_it_leaves_the_window()
    {
        var state = new MarketState(_town, rememberedEndings: 2);
        var matcher = Greedy(state);
        foreach (var jobId in "abc")
        {
            matcher.Apply(JobEvent.Arrival($"{jobId}", DriverNorth), 0, _effects);
            matcher.Apply(JobEvent.Abandonment($"{jobId}"), 0, _effects);
        }

        Assert.Equal(
            [null, JobState.Abandoned, JobState.Abandoned],
            "abc".Select(jobId => state.Find($"{jobId}")?.State)
        );
    }

    [Fact]
    public void Every_repeat_gets_its_first_outcome()
    {
        for (var seed = 0; seed < 50; seed++)
        {
            var random = new Random(seed);
            var market = TestMarkets.Random(random);
            var state = new MarketState(market);
            var matcher = Start(state, new PriceCurvePolicy(market, TestModels.RandomCurves(market, random)));
            var firstOutcomes = new Dictionary<(JobEventKind, string), Outcome>();
            foreach (var (time, jobEvent) in RandomEvents(market, random, 2000).Index())
            {
                _effects.Clear();
                var outcome = matcher.Apply(jobEvent, time, _effects);
                if (!firstOutcomes.TryAdd((jobEvent.Kind, jobEvent.JobId), outcome))
                {
                    Assert.Equal(firstOutcomes[(jobEvent.Kind, jobEvent.JobId)] with { IsRepeat = true }, outcome);
                    Assert.Empty(_effects);
                }
            }
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(100_000)]
    public void A_state_rebuilt_from_its_effects_or_from_a_snapshot_goes_on_like_the_original(int window)
    {
        for (var seed = 0; seed < 30; seed++)
        {
            var random = new Random(seed);
            var market = TestMarkets.Random(random);
            var policy = new PriceCurvePolicy(market, TestModels.RandomCurves(market, random));
            var events = RandomEvents(market, random, 1500)
                .Select(jobEvent => Enliven(jobEvent, random))
                .Select((jobEvent, index) => ((int)(index * Second), jobEvent))
                .ToList();
            var original = new MarketState(market, window);
            var replayed = new MarketState(market, window);
            Run(original, events[..1000]).Effects.ForEach(effect => replayed.Apply(effect));
            var snapshot = original.TakeSnapshot();

            // The snapshot is read only after the original has moved on.
            var expected = Run(original, events[1000..]);
            foreach (var state in new[] { replayed, new MarketState(market, window, snapshot) })
            {
                var actual = Run(state, events[1000..]);
                Assert.Equal(expected.Outcomes, actual.Outcomes);
                Assert.Equal(expected.Effects, actual.Effects);
                Assert.Equal(original.ToLines(), state.ToLines());
            }

            (List<Outcome> Outcomes, List<Effect> Effects) Run(MarketState state, List<(int Time, JobEvent Event)> part)
            {
                var (matcher, effects) = (Start(state, policy), new List<Effect>());
                return (part.ConvertAll(entry => matcher.Apply(entry.Event, entry.Time, effects)), effects);
            }
        }
    }

    [Fact]
    public void A_pair_that_may_not_be_made_is_not_made_whatever_the_dispatcher_says()
    {
        var state = new MarketState(_town);
        var matcher = new Matcher(state, new CarelessDispatcher(state), Author);

        Assert.Throws<InvalidOperationException>(() => matcher.Apply(JobEvent.Arrival("r", RiderNorth), 0, _effects));
        Assert.Equal(0, state.Totals.Matches);
    }

    [Fact]
    public void Events_that_share_a_timestamp_get_gaps_like_those_of_events_that_do_not()
    {
        // The town has 40 arrivals a minute, and its time unit is a minute.
        var elapsed = new ElapsedTime(_town, lastEpochMicroseconds: 0);
        var gaps = Enumerable.Range(0, 2000).Select(_ => 40 * elapsed.StartEpoch(0)).ToList();

        Assert.Equal(1, gaps.Average(), 0.01);
        Assert.All([0.1, 1, 3], bound =>
            Assert.Equal(Math.Exp(-bound), gaps.Count(gap => gap > bound) / 2000.0, 0.005)
        );
    }

    [Fact]
    public void Time_that_repeats_have_borrowed_is_paid_back()
    {
        var elapsed = new ElapsedTime(_town, lastEpochMicroseconds: 0);
        double[] shares =
        [
            elapsed.StartEpoch(6 * Second),
            elapsed.StartEpoch(6 * Second),
            elapsed.StartEpoch(6 * Second),
            elapsed.StartEpoch(12 * Second),
            elapsed.StartEpoch(18 * Second),
        ];

        Assert.All(shares, share => Assert.InRange(share, 0.001, 0.1));
        Assert.Equal((0.1, 0.1, 0.3), (shares[0], shares[^1], Math.Round(shares.Sum(), 9)));
    }

    [Fact]
    public void Reviews_that_make_no_match_let_the_elapsed_time_grow_until_a_gate_opens()
    {
        // At 10 matches a minute and a rounding of 0.9, the gate opens after 5.4 s.
        var matcher = Gated(rounding: 0.9);
        matcher.Apply(JobEvent.Arrival("d", DriverNorth), 0, _effects);
        matcher.Apply(JobEvent.Arrival("r", RiderNorth), 1, _effects);
        var seconds = 0;
        while (matcher.MayHoldBackMatches && seconds < 60)
        {
            matcher.Review(++seconds * Second, _effects);
        }

        Assert.Equal(6, seconds);
        Assert.IsType<Effect.Matched>(_effects[^1]);
    }

    /// <summary>Ids come from a moving range, so that repeats, late cancels and early cancels are all common.</summary>
    private static IEnumerable<JobEvent> RandomEvents(ClassMarket market, Random random, int count) =>
        Enumerable
            .Range(0, count)
            .Select(index =>
            {
                var number = (index / 2) + random.Next(15);
                var jobId = $"{(number % 5 == 0 ? "東" : "j")}{number}".PadRight(number % 7 * 40, '-');
                return random.Next(6) == 0
                    ? JobEvent.Abandonment(jobId)
                    : JobEvent.Arrival(jobId, random.Next(market.Classes.Length));
            });

    private static JobEvent Enliven(JobEvent jobEvent, Random random) =>
        (jobEvent.Kind, random.Next(8)) switch
        {
            (JobEventKind.Arrival, 0) => JobEvent.Move(jobEvent.JobId, jobEvent.JobClass),
            (JobEventKind.Arrival, 1) => JobEvent.Decline(jobEvent.JobId) with { Leaves = random.Next(3) == 0 },
            (JobEventKind.Arrival, 2 or 3) => jobEvent with { ParticipantId = $"p{random.Next(40)}" },
            (JobEventKind.Arrival, 4) => jobEvent with { TimeToLiveMicroseconds = random.Next(1, 30) * Second },
            _ => jobEvent,
        };

    private static Matcher Start(MarketState state, Policy policy) =>
        new(state, new QueueDispatcher(state, policy), Author);

    private Matcher Greedy(MarketState state) => Start(state, new GreedyPolicy(_town));

    private Matcher Gated(double rounding)
    {
        var curves = new PriceCurves([0, 0, 0, 0], [1, 1, 1, 1], [0, 0, 0, 0]);
        var limits = new RateLimits([10, 10, 0, 0], 1, 0, rounding);
        return Start(new MarketState(_town), new Algorithm2(_town, curves, limits));
    }

    /// <summary>Proposes each job that enters with the oldest rider of the north, who may be the job itself.</summary>
    private sealed class CarelessDispatcher(MarketState state) : IDispatcher
    {
        private WaitingJob? _arrived;

        public bool MayHoldBackMatches => false;

        public bool MayBeInterrupted => true;

        public void Observe(Effect effect, MatchChange? matchChange) => _arrived = (effect as Effect.Arrived)?.Job;

        public Proposal? NextProposal(long timeMicroseconds) =>
            _arrived is null
                ? null
                : new Proposal(state.Waiting(RiderNorth).First(), _arrived, Value: 1, ShadowValue: 1);

        public void RequestReview() { }

        public long NextAlarm(long horizonMicroseconds, bool eventFollows) => MarketClock.Never;

        public void WakeUp(long timeMicroseconds) { }

        public bool Fits(WaitingJob job) => true;

        public Proposal? Evaluate(WaitingJob left, WaitingJob right, long timeMicroseconds) => null;

        public WaitReason WhyWaited(WaitingJob job, long timeMicroseconds) => WaitReason.None;
    }
}
