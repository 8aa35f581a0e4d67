using MatchEngine.Core;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Roads;

namespace MatchEngine.UnitTests.Fleets;

/// <summary>A map market and trips whose distances a test can work out.</summary>
internal static class SmallTown
{
    public const long Second = 1_000_000;

    public static readonly MapSettings Map = new(
        MinutesPerKm: 2,
        WaitCostPerMinute: 0.3,
        LossCost: 3,
        PickupCostPerMinute: 0.1
    );

    public static Place At(double northKm, double eastKm = 0) =>
        new(northKm / Place.KmPerDegree, 30 + (eastKm / Place.KmPerDegree));

    /// <summary>The index of its trip.</summary>
    public static int RiderOf(Match match) => int.Parse(match.Left.JobId[1..], null);

    /// <summary>One-way streets and a river with one bridge, over a square of 4 km from <c>At(0)</c>.</summary>
    public static RoadNetwork Streets() =>
        new GeneratedStreets(At(2, 2), Columns: 17, Rows: 17)
        {
            BlockMeters = 250,
            IsOneWay = true,
            Bridges = 1,
        }.Build();

    /// <summary>Riders come in groups, at whole multiples of 15 s, and so compete for the same drivers.</summary>
    public static TripRequest[] RandomTrips(int count, double sideKm, int seed)
    {
        var random = new Random(seed);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => new TripRequest(
                    random.Next(count / 3) * 15 * Second,
                    Somewhere(),
                    Somewhere(),
                    Seconds: 30 + (200 * random.NextDouble()),
                    Fare: random.Next(5, 20)
                ))
                .OrderBy(trip => trip.TimeMicroseconds),
        ];

        Place Somewhere() => At(sideKm * random.NextDouble(), sideKm * random.NextDouble());
    }
}

/// <summary>A replay that a test takes through one event at a time.</summary>
internal sealed class SteppedReplay
{
    private readonly Matcher _matcher;

    public SteppedReplay(Scenario scenario, Func<MarketState, IDispatcher> createDispatcher)
    {
        State = new MarketState(scenario.Market);
        World = new FleetWorld(scenario);
        _matcher = new Matcher(State, createDispatcher(State), new MatchAuthor("test", "test"));
    }

    public MarketState State { get; }

    public FleetWorld World { get; }

    /// <summary>Those that were ignored or too late, and reports that said nothing new.</summary>
    public int RefusedEvents { get; private set; }

    public List<TimedEvent> Step()
    {
        List<TimedEvent> events = [];
        World.Step(events);
        return events;
    }

    public (List<TimedEvent> Events, List<Match> Matches) RunUntil(long timeMicroseconds)
    {
        List<TimedEvent> events = [];
        List<Match> matches = [];
        while (World.TimeMicroseconds < timeMicroseconds)
        {
            var step = Step();
            events.AddRange(step);
            matches.AddRange(step.SelectMany(Apply));
        }

        return (events, matches);
    }

    /// <returns>The matches that it has led to, of which the world is told.</returns>
    public List<Match> Apply(TimedEvent timed)
    {
        List<Effect> effects = [];
        var outcome = _matcher.Apply(timed.Event, timed.TimeMicroseconds, effects);
        if (outcome.IsIgnored || outcome.IsTooLate || (outcome.IsRepeat && timed.Event.IsReport))
        {
            RefusedEvents++;
        }

        var matches = effects.OfType<Effect.Matched>().Select(effect => effect.Match).ToList();
        foreach (var match in matches)
        {
            World.NoteMatch(match.Left.JobId, match.Right.JobId, match.TimeMicroseconds);
        }

        return matches;
    }
}
