using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Roads;

namespace MatchEngine.Server.Markets.Running;

/// <summary>Tells the roads of another city. A market has no stated area, so its jobs stand for one.</summary>
internal static class RoadCoverage
{
    /// <summary>Fewer jobs than this may all be strays.</summary>
    public const int FewestJobs = 20;

    private const int PlacesTried = 200;
    private const float NearMeters = 1000;

    /// <summary>It copies only references, and leaves the rest to whichever thread reads the places.</summary>
    public static IEnumerable<Place> LatestPlacesOf(MarketState jobs) =>
        jobs.CopyEndings()
            .Select(JobOf)
            .Concat(jobs.CopyWaiting())
            .Where(job => job?.Map is not null)
            .OrderByDescending(job => job!.Seniority)
            .Take(PlacesTried)
            .Select(job => job!.Map!.Location);

    /// <returns>Null unless most of the jobs are far from every street.</returns>
    public static string? ProblemWith(RoadNetwork roads, IReadOnlyCollection<Place> jobs)
    {
        var far = jobs.Count(place => IsFar(roads, place));
        return 2 * far > jobs.Count
            ? $"The roads do not cover the market's area: {far} of {jobs.Count} recent jobs are over "
                + $"{NearMeters / 1000} km from every street. Are they the roads of another city?"
            : null;
    }

    /// <summary>For a market that has had no job. The new roads may be far smaller than the old.</summary>
    /// <returns>Null if the two meet anywhere.</returns>
    public static string? ProblemWith(RoadNetwork roads, RoadNetwork inUse) =>
        IsAllFar(roads, inUse) && IsAllFar(inUse, roads)
            ? "The roads do not cover the market's area: they lie nowhere near the roads in use. Are they the roads "
                + "of another city? If those in use are the wrong ones, go back to straight lines first."
            : null;

    private static bool IsAllFar(RoadNetwork roads, RoadNetwork other) =>
        Enumerable
            .Range(0, PlacesTried)
            .Select(index => other.Map.PlaceOf((int)((long)index * other.Map.NodeCount / PlacesTried)))
            .All(place => IsFar(roads, place));

    private static bool IsFar(RoadNetwork roads, Place place) => roads.SnapDestination(place).GapMeters > NearMeters;

    private static WaitingJob? JobOf(Ending ending) =>
        ending switch
        {
            MatchedPair matched => matched.Left.Job,
            Ending.Abandoned abandoned => abandoned.Departure?.Job,
            Ending.Expired expired => expired.Departure?.Job,
            _ => null,
        };
}
