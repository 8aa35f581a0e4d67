using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Roads.Dispatching;

namespace MatchEngine.UnitTests.Core;

/// <summary>What a quote asks of the dispatcher.</summary>
public class QuotedDispatcherTests
{
    private static readonly MapMarket Town = MapEvents.Town();
    private static readonly MatchAuthor Author = new("model", "run");
    private static readonly RoadNetwork Streets = new GeneratedStreets(new Place(40, -74), 40, 40).Build();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Quotes_between_the_events_change_no_match(bool isOnRoads)
    {
        var undisturbed = Run(isOnRoads, isQuoted: false);

        Assert.InRange(undisturbed.Count, 300, 1000);
        Assert.Equal(undisturbed, Run(isOnRoads, isQuoted: true));
    }

    [Fact]
    public void Quotes_all_over_the_earth_leave_nothing_behind_in_a_market_with_no_events()
    {
        using var model = GeneralModel.For(Town);
        var dispatcher = new MapDispatcher(new MarketState(Town), model.CreatePrices());

        for (var degrees = -80; degrees < 80; degrees++)
        {
            Assert.NotNull(dispatcher.QuoteWorthOfDriverAt(new Place(degrees, 2 * degrees), timeMicroseconds: 0));
        }

        Assert.Equal(0, dispatcher.Counts.Neighbourhoods.NodeCount);
    }

    private static List<Match> Run(bool isOnRoads, bool isQuoted)
    {
        using var model = GeneralModel.For(Town);
        var state = new MarketState(Town);
        var dispatcher = new MapDispatcher(
            state,
            model.CreatePrices(),
            isOnRoads ? new RoadTravelTimes(Streets) : null
        );
        var matcher = new Matcher(state, dispatcher, Author);
        var places = Streets.DrawPlaces(new Random(1), 2001);
        List<Effect> effects = [];
        for (var job = 0; job < 2000; job++)
        {
            var time = job * 500_000L;
            var details = new MapDetails(places[job]) { ReadyMicroseconds = job % 3 == 0 ? time + 60_000_000 : null };
            matcher.Apply(JobEvent.Arrival($"{job}", job % 2) with { Map = details }, time, effects);
            if (isQuoted)
            {
                var rider = new WaitingJob("", MapSettings.RiderClassId, Side.Left, Seniority: 0, time);
                dispatcher.FindPartners(rider with { Map = new MapDetails(places[job + 1]) }, count: 6, time);
                dispatcher.QuoteWorthOfDriverAt(places[job + 1], time);
            }
        }

        return [.. effects.OfType<Effect.Matched>().Select(matched => matched.Match)];
    }
}
