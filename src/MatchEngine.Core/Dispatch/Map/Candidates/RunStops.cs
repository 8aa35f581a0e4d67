using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>
/// The available drivers, each under every stop of its run and the time at which it will be there. It shortlists the
/// runs that an order could join. It goes by straight lines, since a search of the streets would go on for miles where
/// all drivers are busy.
/// </summary>
internal sealed class RunStops(MarketState state, MapSettings map, JobKinds driverKinds, WorkMeter work)
{
    /// <summary>A fast road may take this many times less than a straight line at the market's pace.</summary>
    private const double QuickestOverLine = 2;

    private readonly Dictionary<IndexedJob, List<IndexedJob>> _entriesOfDriver = [];
    private readonly Dictionary<IndexedJob, IndexedJob> _driverOfEntry = [];
    private readonly IPlaceIndex _ends = new StraightLines(map.MinutesPerKm).CreateIndex();
    private readonly IPlaceIndex _onTheWay = new StraightLines(map.MinutesPerKm).CreateIndex();
    private readonly PartnerSearch _search = new(
        state,
        map with
        {
            MaxPickupMinutes = QuickestOverLine * map.MaxPickupMinutes,
        },
        work
    );
    private readonly List<Candidate> _found = [];

    /// <inheritdoc cref="PartnerSearch.LeastPaceFactor"/>
    public double LeastPaceFactor
    {
        get => _search.LeastPaceFactor;
        set => _search.LeastPaceFactor = value;
    }

    public void Add(IndexedJob driver)
    {
        List<IndexedJob> entries = [];
        _entriesOfDriver.Add(driver, entries);
        Add(_ends, driver.Map, driver.Point);
        var stops = driver.Map.Duty.Run.Stops;
        for (var stop = 0; stop < stops.Length - 1; stop++)
        {
            var run = driver.Run!;
            var there = run.TimeMicroseconds + MarketClock.ToMicroseconds(60 * run.StartMinutes(stop));
            var details = driver.Map with { Location = stops[stop].Location, ReadyMicroseconds = there };
            Add(_onTheWay, details, run.Before(stop + 1).Point);
        }

        // A job has a place in one index alone, so each stop gets a copy.
        void Add(IPlaceIndex places, MapDetails details, Point point)
        {
            var entry = new IndexedJob(driver.Job, startMicroseconds: 0)
            {
                AfterRun = details,
                Point = point,
                Kind = driver.Kind,
            };
            entries.Add(entry);
            _driverOfEntry.Add(entry, driver);
            places.Add(entry);
        }
    }

    public void Remove(IndexedJob driver)
    {
        _entriesOfDriver.Remove(driver, out var entries);
        foreach (var (index, entry) in entries!.Index())
        {
            _driverOfEntry.Remove(entry);
            (index == 0 ? _ends : _onTheWay).Remove(entry);
        }
    }

    /// <summary>Adds an order's pairs with the drivers who are idle near it, or whose runs end there.</summary>
    public void FindEnding(IndexedJob order, int count, long time, List<Candidate> pairs) =>
        Find(_ends, order, count, time, pairs);

    /// <summary>Adds those with the drivers who have a stop near it, unless it has just been given them.</summary>
    public void FindPassing(IndexedJob order, int count, long time, List<Candidate> pairs) =>
        Find(_onTheWay, order, count, time, pairs);

    private static bool HasJustBeenFound(List<Candidate> pairs, IndexedJob order, IndexedJob driver)
    {
        for (var index = pairs.Count - 1; index >= 0 && pairs[index].Origin == order; index--)
        {
            if (pairs[index].Partner == driver)
            {
                return true;
            }
        }

        return false;
    }

    private void Find(IPlaceIndex places, IndexedJob order, int count, long time, List<Candidate> pairs)
    {
        _found.Clear();
        _search.Run(order, places, driverKinds, count, double.PositiveInfinity, time, _found);
        foreach (var pair in _found)
        {
            var driver = _driverOfEntry[pair.Partner];
            if (!HasJustBeenFound(pairs, order, driver))
            {
                pairs.Add(pair with { Partner = driver });
            }
        }
    }
}
