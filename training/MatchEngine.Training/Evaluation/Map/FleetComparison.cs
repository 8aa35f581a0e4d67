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
    public const int UsualRidersInFirstRanking = 20_000;

    private readonly TripRequest[] _replayed = QuietDays.Skip(trips, world);

    public MapMarket Market => market;

    public TripRequest[] Trips => trips;

    public RoadNetwork? World => world;

    /// <summary>How many trips of the file are not among <see cref="Trips"/>, as they lie off the world.</summary>
    public int TripsOffRoads { get; init; }

    public double AnnounceMinutes { get; init; } = Scenario.UsualAnnounceMinutes;

    public double HeedShare { get; init; } = Scenario.UsualHeedShare;

    /// <summary>Settings are first ranked on about this many riders, as a ranking on few is mostly noise.</summary>
    public int RidersInFirstRanking { get; init; } = UsualRidersInFirstRanking;

    /// <summary>So many of the best settings then run on all seeds.</summary>
    public int SettingsKept { get; init; } = 4;

    public int Replications => replications;

    public long Seed => seed;

    public RiderGroups Groups { get; } = new(trips);

    /// <summary>The days with no request that the replays leave out.</summary>
    public long SkippedDays =>
        (trips[^1].TimeMicroseconds - _replayed[^1].TimeMicroseconds) / TimeSpan.MicrosecondsPerDay;

    /// <param name="policies">For each, the settings to start with.</param>
    /// <param name="progress">Gets the share that is done, from any thread.</param>
    public PoliciesWithFleet[] Run(int[] fleets, List<List<FleetPolicy>> policies, Action<double> progress)
    {
        var searches = fleets
            .SelectMany(cars => policies.Select(settings => new PolicySearch(settings, cars, replications)))
            .ToList();
        var firstSeeds = Math.Clamp(RidersInFirstRanking / trips.Length, 1, replications);
        var laterSeeds = replications - firstSeeds;
        var planned = searches.Sum(search =>
            ((long)search.MostSettings * firstSeeds) + (Math.Min(search.MostSettings, SettingsKept) * laterSeeds)
        );
        var finished = 0L;

        for (var step = 0; step < searches.Max(search => search.Steps); step++)
        {
            var added = searches.SelectMany(search => search.TakeStep(step));
            Replay([.. added], Enumerable.Range(0, firstSeeds), ReportOne);
        }

        // A search that has soon found its best settings has tried fewer than it might.
        finished += searches.Sum(search => (long)search.MostSettings - search.SettingsTried) * firstSeeds;
        var shortlists = searches.ConvertAll(search => search.BestFirst.Take(SettingsKept).ToList());
        Replay([.. shortlists.SelectMany(list => list)], Enumerable.Range(firstSeeds, laterSeeds), ReportOne);

        var chosen = searches.Zip(shortlists, Choose);
        return [.. chosen.GroupBy(runs => runs.Cars).Select(fleet => new PoliciesWithFleet(fleet.Key, [.. fleet]))];

        void ReportOne() => progress(Math.Min((double)Interlocked.Increment(ref finished) / planned, 1));
    }

    private static PolicyRuns Choose(PolicySearch search, List<PolicyRuns> shortlist)
    {
        var best = shortlist.MaxBy(runs => runs.NetValue.Mean)!;
        best.SettingsTried = search.SettingsTried;
        return best;
    }

    private void Replay(List<PolicyRuns> settings, IEnumerable<int> toRun, Action reportOne)
    {
        var replays = from replication in toRun from runs in settings select (Runs: runs, Replication: replication);
        Replays.OnAllCores(replays, replay =>
        {
            var (runs, replication) = replay;
            var scenario = new Scenario(market, _replayed, runs.Cars, Replays.SeedOf(seed, replication))
            {
                Roads = world,
                AnnounceMinutes = AnnounceMinutes,
                HeedShare = HeedShare,
            };
            runs.Add(replication, runs.Policy.Replay(scenario), Groups);
            reportOne();
        });
    }
}
