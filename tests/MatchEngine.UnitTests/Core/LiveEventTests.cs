using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.UnitTests.Core;

public class LiveEventTests
{
    private const int RiderNorth = 0;
    private const int RiderSouth = 1;
    private const int DriverNorth = 2;
    private const int DriverSouth = 3;
    private const long Second = 1_000_000;

    private readonly List<Effect> _effects = [];
    private MarketState _state = null!;
    private Matcher _matcher = null!;

    public LiveEventTests() => Start(jobClass => jobClass);

    private IEnumerable<string> Matches =>
        _effects.OfType<Effect.Matched>().Select(made => $"{made.Match.Left.JobId}+{made.Match.Right.JobId}");

    private Match LastMatch => Assert.IsType<Effect.Matched>(_effects[^1]).Match;

    [Fact]
    public void A_participant_has_one_job_until_the_hold_of_its_match_is_over()
    {
        Arrive(0, "d1", DriverNorth, "p");
        Assert.Equal(new Outcome(JobState.Waiting) { OriginalJobId = "d1" }, Arrive(1, "d2", DriverNorth, "p"));
        var match = Arrive(2, "r", RiderNorth).MatchId;

        Assert.Equal(new Outcome(JobState.Matched, match) { OriginalJobId = "d1" }, Arrive(61, "d3", DriverNorth, "p"));
        Assert.Equal(new Outcome(JobState.Waiting), Arrive(63, "d4", DriverNorth, "p"));
    }

    [Fact]
    public void A_cancel_under_a_participants_second_id_ends_the_first()
    {
        Arrive(0, "d1", DriverNorth, "p");
        Arrive(1, "d2", DriverNorth, "p");

        Assert.Equal(new Outcome(JobState.Abandoned) { OriginalJobId = "d1" }, Apply(2, JobEvent.Abandonment("d2")));
        Assert.Equal(0, _state.WaitingCount);
    }

    [Fact]
    public void A_move_keeps_the_jobs_seniority_and_its_side()
    {
        Arrive(0, "old", DriverSouth);
        Arrive(1, "new", DriverNorth);

        Assert.True(Apply(2, JobEvent.Move("old", RiderNorth)).IsIgnored);
        Apply(3, JobEvent.Move("old", DriverNorth));
        Arrive(4, "r", RiderNorth);

        Assert.Equal(new MatchedJob("old", "driver-n", 4 * Second, WaitReason.NoPartner), LastMatch.Right);
    }

    [Fact]
    public void After_a_decline_both_wait_with_their_seniority_and_never_meet_again()
    {
        Arrive(0, "d1", DriverNorth);
        var first = Arrive(1, "r1", RiderNorth).MatchId;
        Assert.Equal(JobState.Waiting, Apply(2, JobEvent.Decline("d1")).State);
        Arrive(3, "d2", DriverNorth);
        Arrive(4, "d3", DriverNorth);
        Arrive(5, "r2", RiderNorth);

        Assert.True(Apply(6, JobEvent.Decline("d1") with { MatchId = first }).IsIgnored);
        Assert.True(Apply(70, JobEvent.Decline("d1")).IsTooLate);
        Assert.Equal(["r1+d1", "r1+d2", "r2+d1"], Matches);
    }

    [Fact]
    public void A_job_that_left_or_cancelled_too_late_does_not_come_back_with_a_decline()
    {
        Arrive(0, "d", DriverNorth);
        Arrive(0, "r", RiderNorth);
        Apply(1, JobEvent.Abandonment("r"));

        Apply(2, JobEvent.Decline("d") with { Leaves = true });

        Assert.Equal((0, 2), (_state.WaitingCount, _state.Totals.Abandonments));
    }

    [Fact]
    public void A_job_expires_at_its_own_time_or_that_of_its_class_and_before_a_later_partner_comes()
    {
        Start(jobClass => jobClass with { TimeToLiveSeconds = 10 });
        Arrive(0, "usual", RiderNorth);
        Apply(0, JobEvent.Arrival("patient", RiderNorth) with { TimeToLiveMicroseconds = 30 * Second });

        Arrive(20, "d", DriverNorth);

        var expiry = Assert.Single(_effects.OfType<Effect.Expired>());
        Assert.Equal(("usual", 10 * Second, 1), (expiry.JobId, expiry.TimeMicroseconds, expiry.Sequence));
        Assert.Equal(["patient+d"], Matches);
    }

    [Fact]
    public void After_its_longest_wait_a_job_takes_a_partner_that_the_prices_held_back()
    {
        Start(jobClass => jobClass.Id == "rider-s" ? jobClass with { LongestWaitSeconds = 30 } : jobClass);
        Arrive(0, "r", RiderSouth);
        Arrive(1, "d", DriverNorth);
        Assert.Equal(30 * Second, _matcher.NextAlarmMicroseconds);

        _matcher.RunAlarms(100 * Second, _effects);

        Assert.Equal((30 * Second, -2), (LastMatch.TimeMicroseconds, LastMatch.ShadowValue));
    }

    [Fact]
    public void Under_any_events_no_overdue_job_waits_beside_a_partner_and_none_outlives_its_time()
    {
        for (var seed = 0; seed < 30; seed++)
        {
            var random = new Random(seed);
            Start(jobClass =>
                jobClass with
                {
                    LongestWaitSeconds = random.Next(1, 9),
                    TimeToLiveSeconds = random.Next(5, 30),
                }
            );
            for (var time = 0; time < 500; time++)
            {
                var (jobId, jobClass) = ($"j{(time / 2) + random.Next(5)}", random.Next(4));
                Apply(
                    time,
                    random.Next(5) switch
                    {
                        0 => JobEvent.Move(jobId, jobClass),
                        1 => JobEvent.Abandonment(jobId),
                        _ => JobEvent.Arrival(jobId, jobClass),
                    }
                );

                var waiting = Enumerable.Range(0, 4).SelectMany(index => _state.Waiting(index)).ToList();
                Assert.All(waiting, job => Assert.True(job.ExpiryMicroseconds > time * Second));
                var classes = _state.Market.Classes.ToDictionary(known => known.Id);
                Assert.DoesNotContain(waiting, job =>
                    time - (job.ArrivalMicroseconds / Second) >= classes[job.ClassId].LongestWaitSeconds
                    && waiting.Exists(other => classes[other.ClassId].Side != classes[job.ClassId].Side)
                );
            }
        }
    }

    /// <summary>Every price is -3, so only neighbours match.</summary>
    private void Start(Func<JobClass, JobClass> change)
    {
        var town = TestMarkets.Town();
        _state = new MarketState(new ClassMarket("town", 60, 0.01, 1, town.Classes.Select(change), town.Activities));
        var policy = new PriceCurvePolicy(
            (ClassMarket)_state.Market,
            new PriceCurves([-3, -3, -3, -3], [1, 1, 1, 1], [0, 0, 0, 0])
        );
        _matcher = new Matcher(_state, new QueueDispatcher(_state, policy), new MatchAuthor("model", "run"));
    }

    private Outcome Apply(int seconds, JobEvent jobEvent) => _matcher.Apply(jobEvent, seconds * Second, _effects);

    private Outcome Arrive(int seconds, string jobId, int jobClass, string participantId = "") =>
        Apply(seconds, JobEvent.Arrival(jobId, jobClass) with { ParticipantId = participantId });
}
