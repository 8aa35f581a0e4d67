using System.Collections.Concurrent;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Formats;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>
/// Puts every policy through the same replays, and picks its best settings for each fleet in hindsight. All settings
/// run on the first seeds, and the best few on the rest. One seed gives one result, on any number of cores.
/// </summary>
/// <param name="trips">In order of time.</param>
internal sealed class FleetComparison(MapMarket market, TripRequest[] trips, int replications, long seed)
{
    private const int Finalists = 4;

    /// <summary>Settings are first ranked on about this many riders, as a ranking on few is mostly luck.</summary>
    private const int RidersInFirstRanking = 20_000;

    private readonly TripRequest[] _replayed = QuietDays.Skip(trips);

    public MapMarket Market => market;

    public TripRequest[] Trips => trips;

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
    public FleetStanding[] Run(int[] fleets, List<List<FleetPolicy>> policies, Action<double> progress)
    {
        var races = fleets.SelectMany(cars => policies.Select(settings => Enter(settings, cars))).ToList();
        var firstSeeds = Math.Clamp(RidersInFirstRanking / trips.Length, 1, replications);
        var laterSeeds = replications - firstSeeds;
        var planned = races.Sum(race =>
            ((long)race.Count * firstSeeds) + (Math.Min(race.Count, Finalists) * laterSeeds)
        );
        var finished = 0L;

        Replay(races, Enumerable.Range(0, firstSeeds), ReportOne);
        var finals = races.ConvertAll(race => BestFirst(race).Take(Finalists).ToList());
        Replay(finals, Enumerable.Range(firstSeeds, laterSeeds), ReportOne);

        var winners = finals.Select(race => BestFirst(race).First());
        return [.. winners.GroupBy(runs => runs.Cars).Select(fleet => new FleetStanding(fleet.Key, [.. fleet]))];

        void ReportOne() => progress((double)Interlocked.Increment(ref finished) / planned);
    }

    private static IEnumerable<PolicyRuns> BestFirst(List<PolicyRuns> race) =>
        race.OrderByDescending(runs => runs.NetValue.Mean);

    private List<PolicyRuns> Enter(List<FleetPolicy> settings, int cars) =>
        settings.ConvertAll(policy => new PolicyRuns(policy, cars, replications, settings.Count));

    private void Replay(List<List<PolicyRuns>> races, IEnumerable<int> toRun, Action reportOne)
    {
        var replays =
            from replication in toRun
            from race in races
            from runs in race
            select (Runs: runs, Replication: replication);

        // Each core takes one replay at a time, as those of different policies differ much in length.
        var oneAtATime = Partitioner.Create(replays, EnumerablePartitionerOptions.NoBuffering);
        var cores = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        Parallel.ForEach(oneAtATime, cores, replay =>
        {
            var (runs, replication) = replay;
            var scenario = new Scenario(market, _replayed, runs.Cars, SeedOf(replication));
            runs.Add(replication, FleetReplay.Run(scenario, runs.Policy.Create), Groups);
            reportOne();
        });
    }

    /// <summary>The first replication has the seed itself. Two seeds that are close share no replication.</summary>
    private long SeedOf(int replication) => unchecked(seed + ((long)replication << 32));
}
