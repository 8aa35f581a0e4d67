using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Repositioning;

/// <summary>A place that a driver may be sent to, with the made-up driver that G prices there.</summary>
internal sealed class Goal(PricedJob driver)
{
    public PricedJob Driver => driver;

    public Place Place { get; } = driver.Map.Location;

    public Point Point { get; } = driver.Map.Location.ToPoint();

    /// <summary>Its pull before any driver of this minute was sent. Drivers who are sent lower the pull.</summary>
    public double FirstPull { get; set; }
}

/// <summary>The places that drivers may be sent to: one in each small square that has had a recent request.</summary>
internal sealed class Goals(SupplyAndDemand counts, Pricing pricing)
{
    /// <summary>No driver is sent further than this.</summary>
    public const double ReachMinutes = 30;

    private const double SquareMinutes = 3;

    /// <summary>G prices every goal once a minute. A city of 60 km by 60 has about 4,000 squares.</summary>
    private const int MostSquares = 20_000;
    private const double SoonMinutes = 30;
    private const double FewestOrders = 5;
    private const double FewestMinutes = 15;
    private const long MemoryMicroseconds = 60 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>A goal moves to its square's latest request at most this often.</summary>
    private const long StayMicroseconds = 10 * TimeSpan.MicrosecondsPerMinute;

    private readonly Dictionary<Square, Requests> _bySquare = [];

    /// <summary>Each list has the highest first pull first.</summary>
    private readonly Dictionary<Square, List<Goal>> _byRegion = [];
    private long _nextForgetting = long.MinValue;

    /// <summary>The first few orders of a market say little, and would draw every courier to their kitchens.</summary>
    public bool KnowsDemand =>
        !counts.Map.IsDelivery
        || (
            counts.Neighbourhoods.Totals[(int)Counted.Demand] >= FewestOrders && counts.MinutesOfDemand >= FewestMinutes
        );

    private double RegionKm => ReachMinutes / counts.Map.MinutesPerKm;

    public void NoteRequest(Place pickup, long time)
    {
        // In a mode that gives no advice there is no refresh.
        if (time >= _nextForgetting)
        {
            ForgetQuietSquares(time);
        }

        var square = Square.Of(pickup, SquareMinutes / counts.Map.MinutesPerKm);
        if (!_bySquare.TryGetValue(square, out var requests))
        {
            if (_bySquare.Count == MostSquares)
            {
                return;
            }

            requests = new Requests();
            _bySquare.Add(square, requests);
        }

        if (time >= requests.LatestMicroseconds)
        {
            requests.Latest = pickup;
            requests.LatestMicroseconds = time;
        }
    }

    /// <summary>Call this when the travel times change. No goal is left until the next refresh.</summary>
    public void ForgetPlaces()
    {
        _byRegion.Clear();
        foreach (var requests in _bySquare.Values)
        {
            requests.DropGoal();
        }
    }

    /// <summary>Brings the goals up to date with the requests, and has G price them.</summary>
    public void Refresh(ITravelTimes travel, long time)
    {
        ForgetQuietSquares(time);
        List<Goal> goals = [];
        foreach (var requests in _bySquare.Values)
        {
            if (GoalOf(requests, travel, time) is { } goal)
            {
                goal.Driver.Job = goal.Driver.Job with { ArrivalMicroseconds = time };
                goals.Add(goal);
                pricing.Add(goal.Driver, time);
            }
        }

        pricing.Run(time);
        _byRegion.Clear();
        foreach (var goal in goals.OrderByDescending(goal => goal.Driver.Pull))
        {
            var region = Square.Of(goal.Place, RegionKm);
            goal.FirstPull = goal.Driver.Pull;
            _byRegion.TryAdd(region, []);
            _byRegion[region].Add(goal);
        }
    }

    /// <summary>Lists that hold all the goals within reach of a place, each in order of its first pulls.</summary>
    public IEnumerable<List<Goal>> Around(Place place) =>
        Square.Around(place, RegionKm).Select(_byRegion.GetValueOrDefault).OfType<List<Goal>>();

    /// <summary>
    /// Whether the cars on their way to a goal outnumber the riders who are likely to ask there soon. No more are sent
    /// then, whatever G says.
    /// </summary>
    public bool IsFull(Goal goal)
    {
        var near = goal.Driver.Here!.Read(scale: 0);
        var riders = near[(int)Counted.Demand] * SoonMinutes / Math.Max(counts.MinutesOfDemand, 1);
        return near[(int)Counted.Coming] > riders;
    }

    private void ForgetQuietSquares(long time)
    {
        _nextForgetting = time + MemoryMicroseconds;
        foreach (var (square, requests) in _bySquare)
        {
            if (requests.LatestMicroseconds < time - MemoryMicroseconds)
            {
                requests.DropGoal();
                _bySquare.Remove(square);
            }
        }
    }

    private Goal? GoalOf(Requests requests, ITravelTimes travel, long time)
    {
        if (requests.PlacedMicroseconds < Math.Min(requests.LatestMicroseconds, time - StayMicroseconds))
        {
            requests.DropGoal();
            requests.PlacedMicroseconds = time;
            if (travel.PublicPlaceNear(requests.Latest) is { } place)
            {
                var driver = new PricedJob(PricedJob.MadeUpDriver(place, time)) { IsGoal = true, Here = new() };
                counts.Neighbourhoods.Attach(driver.Here, place);
                requests.Goal = new Goal(driver);
            }
        }

        return requests.Goal;
    }

    /// <summary>What is known of one square.</summary>
    private sealed class Requests
    {
        public Place Latest { get; set; }

        public long LatestMicroseconds { get; set; } = long.MinValue;

        public Goal? Goal { get; set; }

        public long PlacedMicroseconds { get; set; } = long.MinValue;

        public void DropGoal()
        {
            Goal?.Driver.Here!.Release();
            Goal = null;
            PlacedMicroseconds = long.MinValue;
        }
    }
}
