using System.Collections.Concurrent;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Roads;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>
/// Puts every policy through the same replays, and picks its best settings for each fleet in hindsight. All settings
/// run on the first seeds, and the best few on the rest. One seed gives one result, on any number of cores.
/// </summary>
/// <param name="trips">In order of time.</param>
/// <param name="world">Null if cars drive in straight lines.</param>
internal sealed class FleetComparison(
    MapMarket market,
    TripRequest[] trips,
    int replications,
    long seed,
    RoadNetwork? world = null
)
{
    private const int SettingsKept = 4;

    /// <summary>Settings are first ranked on about this many riders, as a ranking on few is mostly noise.</summary>
    private const int RidersInFirstRanking = 20_000;

    private readonly TripRequest[] _replayed = QuietDays.Skip(trips, world);

    public MapMarket Market => market;

    public TripRequest[] Trips => trips;

    public RoadNetwork? World => world;

    /// <summary>How many trips of the file are not among <see cref="Trips"/>, as they lie off the world.</summary>
    public int TripsOffRoads { get; init; }

    public int Replications => replications;

    public long Seed => seed;

    public RiderGroups Groups { get; } = new(trips);

    /// <summary>The days with no request that the replays leave out.</summary>
    public long SkippedDays =>
        (trips[^1].TimeMicroseconds - _replayed[^1].TimeMicroseconds) / TimeSpan.MicrosecondsPerDay;

    public TimeSpan ReplayedTime =>
        TimeSpan.FromMicroseconds(_replayed[^1].TimeMicroseconds - _replayed[0].TimeMicroseconds);

    /// <param name="policies">For each, the settings to choose from.</param>
    /// <param name="progress">Gets the share that is done, from any thread.</param>
    public PoliciesWithFleet[] Run(int[] fleets, List<List<FleetPolicy>> policies, Action<double> progress)
    {
        var searches = fleets.SelectMany(cars => policies.Select(settings => CreateRuns(settings, cars))).ToList();
        var firstSeeds = Math.Clamp(RidersInFirstRanking / trips.Length, 1, replications);
        var laterSeeds = replications - firstSeeds;
        var planned = searches.Sum(search =>
            ((long)search.Count * firstSeeds) + (Math.Min(search.Count, SettingsKept) * laterSeeds)
        );
        var finished = 0L;

        Replay(searches, Enumerable.Range(0, firstSeeds), ReportOne);
        var shortlists = searches.ConvertAll(search => BestFirst(search).Take(SettingsKept).ToList());
        Replay(shortlists, Enumerable.Range(firstSeeds, laterSeeds), ReportOne);

        var chosen = shortlists.Select(search => BestFirst(search).First());
        return [.. chosen.GroupBy(runs => runs.Cars).Select(fleet => new PoliciesWithFleet(fleet.Key, [.. fleet]))];

        void ReportOne() => progress((double)Interlocked.Increment(ref finished) / planned);
    }

    private static IEnumerable<PolicyRuns> BestFirst(List<PolicyRuns> search) =>
        search.OrderByDescending(runs => runs.NetValue.Mean);

    private List<PolicyRuns> CreateRuns(List<FleetPolicy> settings, int cars) =>
        settings.ConvertAll(policy => new PolicyRuns(policy, cars, replications, settings.Count));

    private void Replay(List<List<PolicyRuns>> searches, IEnumerable<int> toRun, Action reportOne)
    {
        var replays =
            from replication in toRun
            from search in searches
            from runs in search
            select (Runs: runs, Replication: replication);

        // Each core takes one replay at a time, as those of different policies differ much in length.
        var oneAtATime = Partitioner.Create(replays, EnumerablePartitionerOptions.NoBuffering);
        var cores = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        Parallel.ForEach(oneAtATime, cores, replay =>
        {
            var (runs, replication) = replay;
            var scenario = new Scenario(market, _replayed, runs.Cars, SeedOf(replication)) { Roads = world };
            runs.Add(replication, FleetReplay.Run(scenario, runs.Policy.Create), Groups);
            reportOne();
        });
    }

    /// <summary>The first replication has the seed itself. Two seeds that are close share no replication.</summary>
    private long SeedOf(int replication) => unchecked(seed + ((long)replication << 32));
}
