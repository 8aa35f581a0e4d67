using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.UnitTests.Core;

/// <summary>G and the floor on service count each person once, and alike before and after a restart.</summary>
public class SupplyAndDemandTests
{
    private const long Second = 1_000_000;

    private readonly MarketState _state = new(MapEvents.Town());
    private readonly MapDispatcher _dispatcher;
    private readonly Matcher _matcher;
    private long _time;

    public SupplyAndDemandTests()
    {
        _dispatcher = new MapDispatcher(_state, prices: null);
        _matcher = new Matcher(_state, _dispatcher, new MatchAuthor("model", "run"));
    }

    [Fact]
    public void A_rider_who_is_declined_three_times_and_leaves_is_one_lost_rider()
    {
        Send(Rider("r"));
        for (var driver = 0; driver < 3; driver++)
        {
            Send(Driver($"d{driver}"), JobEvent.Tick, JobEvent.Decline($"d{driver}") with { Leaves = true });
        }

        Send(JobEvent.Abandonment("r"));

        Assert.Equal(3, _state.Totals.Declines);
        AssertCounts((Counted.Served, 0), (Counted.Lost, 1), (Counted.RiderArrivals, 1), (Counted.Inbound, 0));
    }

    [Fact]
    public void A_rider_whose_driver_cancels_is_lost_until_it_waits_again()
    {
        Send(Rider("r"), Driver("d"), JobEvent.Tick, JobEvent.Abandonment("d"));
        AssertCounts((Counted.Served, 0), (Counted.Lost, 1));

        Send(JobEvent.Decline("r"));
        AssertCounts((Counted.Served, 0), (Counted.Lost, 0), (Counted.Riders, 1));
    }

    [Theory]
    [InlineData(400)]
    [InlineData(86_400)]
    public void Cancelled_bookings_and_replaced_requests_do_not_count(long secondsAhead)
    {
        var ids = Enumerable.Range(0, 200).Select(index => $"b{index}").ToList();
        Send([.. ids.Select(id => Rider(id, secondsAhead)), Driver("far", km: 50), JobEvent.Tick]);
        Send([.. ids.Select(JobEvent.Abandonment)]);
        Send(Rider("first") with { ParticipantId = "ann" }, Rider("second", km: 1) with { ParticipantId = "ann" });

        AssertCounts((Counted.Lost, 0), (Counted.RiderArrivals, 1), (Counted.Riders, 1));
    }

    [Fact]
    public void A_driver_who_comes_back_is_no_longer_busy()
    {
        Send(Rider("r"), Driver("d1") with { ParticipantId = "bob" }, JobEvent.Tick);
        AssertCounts((Counted.Inbound, 1), (Counted.Drivers, 0), (Counted.Served, 1));

        Send(Driver("d2", secondsAhead: 1) with { ParticipantId = "bob" }, Rider("far", km: 50));
        Send(JobEvent.Tick);
        AssertCounts((Counted.Inbound, 0), (Counted.Drivers, 1), (Counted.Served, 1));
    }

    private JobEvent Rider(string jobId, long? secondsAhead = null, double km = 0) =>
        Arrival(jobId, MapSettings.RiderClass, secondsAhead, km);

    private JobEvent Driver(string jobId, long? secondsAhead = null, double km = 0) =>
        Arrival(jobId, MapSettings.DriverClass, secondsAhead, km);

    private JobEvent Arrival(string jobId, int jobClass, long? secondsAhead, double km)
    {
        var place = new Place(40 + (km / Place.KmPerDegree), -74);
        return JobEvent.Arrival(jobId, jobClass) with
        {
            Map = new(place) { ReadyMicroseconds = _time + (secondsAhead * Second) },
        };
    }

    /// <summary>All at the time of one round.</summary>
    private void Send(params JobEvent[] events)
    {
        Array.ForEach(events, jobEvent => _matcher.Apply(jobEvent, _time, []));
        _time += 2 * Second;
    }

    private void AssertCounts(params (Counted What, double Count)[] expected)
    {
        var recovered = new MarketState(_state.Market, snapshot: _state.TakeSnapshot());
        foreach (var dispatcher in new[] { _dispatcher, new MapDispatcher(recovered, prices: null) })
        {
            var totals = dispatcher.Counts.Neighbourhoods.Totals;
            Assert.All(expected, count => Assert.Equal(count.Count, totals[(int)count.What], 0.05));
        }
    }
}
