using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Roads.Dispatching;

namespace MatchEngine.Fixtures;

/// <summary>Riders and drivers who could make a search pass very many jobs.</summary>
public enum Flood
{
    /// <summary>Each rider needs two tags, and each driver offers one of them.</summary>
    TwoNeeds,

    /// <summary>Each driver offers one of 300 tags, and the riders need another.</summary>
    ManyTags,

    /// <summary>Each job has a common tag and one of its own.</summary>
    OwnTags,
    HeavyLoads,

    /// <summary>Five drivers meet the riders' need.</summary>
    FewVans,

    /// <summary>Each job has 16 of 32 tags, so that few pairs suit and no index can tell which.</summary>
    MixedTags,

    /// <summary>Every driver's shift ends before it could be at a pickup.</summary>
    EndOfShifts,

    /// <summary>The riders are at one spot, and the drivers at another. Some drivers are quicker.</summary>
    TwoCrowds,

    /// <summary>The drivers are at one spot, 2 km beyond the streets.</summary>
    OffTheStreets,

    /// <summary>Each driver has 30 stops all over town, and rides are shared.</summary>
    LongRuns,
}

/// <summary>A town 10 km wide, with the general model, in this process.</summary>
internal sealed class FloodedTown : IDisposable
{
    private const double WidthKm = 10;
    private static readonly Place Centre = new(40, -74);

    private readonly Random _random = new(1);
    private readonly MapModel _model;
    private readonly Flood _flood;
    private long _time;

    public FloodedTown(Flood flood, MapSettings settings, RoadNetwork? roads = null)
    {
        _flood = flood;
        var market = MapEvents.Town(
            settings: flood == Flood.LongRuns ? settings with { Stacking = Stacking.Any } : settings
        );
        _model = GeneralModel.For(market);
        State = new MarketState(market);
        Dispatcher = new MapDispatcher(State, _model.CreatePrices(), RoadTravelTimes.Of(roads));
        Matcher = new Matcher(State, Dispatcher, new MatchAuthor("model", "run"));
    }

    public MarketState State { get; }

    public MapDispatcher Dispatcher { get; }

    public Matcher Matcher { get; }

    /// <summary>What the dispatcher has counted for the last <see cref="Tick"/>.</summary>
    public double MillisecondsOfWork { get; private set; }

    public static RoadNetwork BuildRoads() => new GeneratedStreets(Centre, 85, 85).Build();

    /// <summary>Adds this many riders, and as many drivers.</summary>
    public void Fill(int jobs)
    {
        for (var job = 0; job < jobs; job++)
        {
            Add($"r{job}", MapSettings.RiderClass, RiderOfFlood(job));
            Add($"d{job}", MapSettings.DriverClass, DriverOfFlood(job));
        }
    }

    /// <summary>A rider with no need, and a driver at her door, out of the flood's reach.</summary>
    public void AddPlainPair(string riderId)
    {
        var rider = Rider() with { Location = At(-4 * WidthKm, 0) };
        Add(riderId, MapSettings.RiderClass, rider);
        Add($"driver of {riderId}", MapSettings.DriverClass, new MapDetails(rider.Location));
    }

    /// <summary>Runs what is due, and then lets two seconds pass.</summary>
    public List<Effect> Tick()
    {
        List<Effect> effects = [];
        var before = Dispatcher.Work.Nanoseconds;
        Matcher.Apply(JobEvent.Tick, _time, effects);
        MillisecondsOfWork = (Dispatcher.Work.Nanoseconds - before) / 1e6;
        _time += 2_000_000;
        return effects;
    }

    public void Dispose() => _model.Dispose();

    private static Place At(double northKm, double eastKm) =>
        new(
            Centre.Latitude + (northKm / Place.KmPerDegree),
            Centre.Longitude + (eastKm / Place.KmPerDegree / double.CosPi(Centre.Latitude / 180))
        );

    private void Add(string jobId, int jobClass, MapDetails details) =>
        Matcher.Apply(JobEvent.Arrival(jobId, jobClass) with { Map = details }, _time, []);

    private MapDetails Rider()
    {
        var pickup = Anywhere();
        var destination = new Place(pickup.Latitude, double.Lerp(pickup.Longitude, Centre.Longitude, 0.2));
        return new MapDetails(pickup) { Trip = new Trip(destination, Value: 20, null) };
    }

    private MapDetails RiderOfFlood(int number) =>
        _flood switch
        {
            Flood.TwoNeeds => Rider() with { Tags = TextSet.Of("xl", "pets") },
            Flood.ManyTags or Flood.FewVans => Rider() with { Tags = TextSet.Of("van") },
            Flood.OwnTags => Rider() with { Tags = TextSet.Of("pets", $"rider{number}") },
            Flood.HeavyLoads => Rider() with { Cargo = new Cargo(Load: 5, null) },
            Flood.MixedTags => Rider() with { Tags = HalfOfTags() },
            Flood.TwoCrowds => Rider() with { Location = At(0, 0) },
            _ => Rider(),
        };

    private MapDetails DriverOfFlood(int number)
    {
        var driver = new MapDetails(Anywhere());
        return _flood switch
        {
            Flood.TwoNeeds => driver with { Tags = TextSet.Of(number % 2 == 0 ? "xl" : "pets") },
            Flood.ManyTags => driver with { Tags = TextSet.Of($"tag{number % 300}") },
            Flood.OwnTags => driver with { Tags = TextSet.Of("pets", $"driver{number}") },
            Flood.FewVans => driver with { Tags = number < 5 ? TextSet.Of("van") : TextSet.Empty },
            Flood.MixedTags => driver with { Tags = HalfOfTags() },
            Flood.EndOfShifts => driver with
            {
                ReadyMicroseconds = 300_000_000,
                Duty = new Duty { ShiftEndMicroseconds = 300_000_001 },
            },
            Flood.TwoCrowds => new MapDetails(At(0.5, 0))
            {
                Duty = new Duty { PaceFactor = 0.5 + _random.NextDouble() },
            },
            Flood.OffTheStreets => new MapDetails(At((WidthKm / 2) + 2, 0)),
            Flood.LongRuns => driver with
            {
                Duty = new Duty { Run = LongRun(number), Capacity = 40 },
            },
            _ => driver,
        };
    }

    private TextSet HalfOfTags() =>
        TextSet.Of([.. Enumerable.Range(0, 32).OrderBy(_ => _random.Next()).Take(16).Select(tag => $"tag{tag}")]);

    private Run LongRun(int driver) =>
        new([.. Enumerable.Range(0, 30).Select(stop => new RunStop($"{driver}-{stop}", StopKind.Dropoff, Anywhere()))]);

    private Place Anywhere() => At((_random.NextDouble() - 0.5) * WidthKm, (_random.NextDouble() - 0.5) * WidthKm);
}
