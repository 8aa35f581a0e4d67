using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.UnitTests.Core;

/// <summary>Much work falls due at once, and the host allows only a little at a time.</summary>
public class CatchUpTests
{
    private const int RiderNorth = 0;
    private const int DriverNorth = 2;
    private const int DriverSouth = 3;
    private const int Crowd = 2000;
    private const int Steps = 100;
    private const long Second = 1_000_000;

    private readonly MarketState _state;
    private readonly List<Effect> _effects = [];
    private Matcher _matcher;

    public CatchUpTests()
    {
        var town = TestMarkets.Town();
        var classes = town.Classes.Select(jobClass => jobClass with { LongestWaitSeconds = 100 });
        _state = new MarketState(new ClassMarket("town", 60, 0.01, 1, classes, town.Activities));
        _matcher = Start(price: -3);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1000)]
    public void Jobs_expire_in_steps_each_at_its_own_time_and_none_is_matched_meanwhile(long gap)
    {
        for (var rider = 0; rider < Crowd; rider++)
        {
            var arrival = JobEvent.Arrival($"r{rider}", RiderNorth) with { ParticipantId = $"p{rider}" };
            _matcher.Apply(arrival with { TimeToLiveMicroseconds = 10 * Second }, rider * gap, _effects);
        }

        _effects.Clear();
        _matcher.AllowSteps(Steps);
        var now = 50 * Second;
        Assert.Equal(JobState.Waiting, _matcher.Apply(JobEvent.Arrival("d", DriverNorth), now, _effects).State);
        Assert.Equal(Steps + 1, _effects.Count);
        Assert.Equal(JobState.Expired, _matcher.Apply(JobEvent.Abandonment("r1500"), now, _effects).State);
        var again = JobEvent.Arrival("again", RiderNorth) with { ParticipantId = "p1600" };
        Assert.Equal(new Outcome(JobState.Waiting), _matcher.Apply(again, now, _effects));

        CatchUp(now);

        var expiries = _effects.OfType<Effect.Expired>().Select(expiry => expiry.WaitMicroseconds);
        Assert.Equal(Enumerable.Repeat(10 * Second, Crowd), expiries);
        Assert.Equal("again", Assert.Single(_effects.OfType<Effect.Matched>()).Match.Left.JobId);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_crowd_that_a_new_model_or_its_longest_wait_releases_is_matched_in_steps_and_in_order(bool swaps)
    {
        for (var pair = 0; pair < Crowd; pair++)
        {
            _matcher.Apply(JobEvent.Arrival($"r{pair}", RiderNorth), 0, _effects);
            _matcher.Apply(JobEvent.Arrival($"d{pair}", DriverSouth), 0, _effects);
        }

        _matcher = swaps ? Start(price: 0) : _matcher;

        CatchUp(swaps ? Second : 200 * Second);

        var pairs = _effects.OfType<Effect.Matched>().Select(made => (made.Match.Left.JobId, made.Match.Right.JobId));
        Assert.Equal(Enumerable.Range(0, Crowd).Select(pair => ($"r{pair}", $"d{pair}")), pairs);
    }

    [Fact]
    public void With_no_bound_one_review_makes_all_its_matches()
    {
        for (var pair = 0; pair < Crowd; pair++)
        {
            _matcher.Apply(JobEvent.Arrival($"r{pair}", RiderNorth), 0, _effects);
            _matcher.Apply(JobEvent.Arrival($"d{pair}", DriverSouth), 0, _effects);
        }

        Start(price: 0).Review(Second, _effects);

        Assert.Equal(0, _state.WaitingCount);
    }

    [Fact]
    public void After_an_outage_no_match_is_made_in_hindsight_for_a_job_that_has_expired_since()
    {
        _matcher.Apply(JobEvent.Arrival("r", RiderNorth) with { TimeToLiveMicroseconds = 120 * Second }, 0, _effects);
        _matcher.Apply(JobEvent.Arrival("d", DriverSouth), 0, _effects);

        Start(price: -3).Review(600 * Second, _effects);

        Assert.Equal((0, 1), (_state.Totals.Matches, _state.Totals.Expiries));
    }

    private void CatchUp(long time)
    {
        do
        {
            var before = _effects.Count;
            _matcher.AllowSteps(Steps);
            _matcher.RunAlarms(time, _effects);
            Assert.InRange(_effects.Count - before, 1, Steps);
        } while (_matcher.IsBehind);
    }

    /// <param name="price">At -3, only neighbours match.</param>
    private Matcher Start(float price)
    {
        var curves = new PriceCurves([price, price, price, price], [1, 1, 1, 1], [0, 0, 0, 0]);
        var dispatcher = new QueueDispatcher(_state, new PriceCurvePolicy((ClassMarket)_state.Market, curves));
        return new Matcher(_state, dispatcher, new MatchAuthor("model", "run"));
    }
}
