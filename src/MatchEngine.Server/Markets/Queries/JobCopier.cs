using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>The waiting jobs of a map market, oldest first. Each has a place.</summary>
internal sealed record JobsOnMap(IEnumerable<WaitingJob> Riders, IEnumerable<WaitingJob> Drivers);

/// <summary>
/// Copies the references to a map market's waiting jobs, a page in each turn of the writer, so that no call waits long
/// behind it. All readers share one copy for a moment, so more readers make no more copies. Thread-safe.
/// </summary>
internal sealed class JobCopier(MarketWriter writer, ProcessContext process)
{
    private const int PageSize = 2048;

    /// <summary>A copy of more jobs is kept for longer, so the writer's share of the work stays the same.</summary>
    private const double MostJobsPerSecond = 100_000;

    private static readonly TimeSpan ShortestLife = TimeSpan.FromSeconds(0.5);

    private readonly Lock _lock = new();
    private Task<JobsOnMap>? _copy;
    private TimeSpan _staleAt;

    public Task<JobsOnMap> GetAsync()
    {
        lock (_lock)
        {
            if (_copy is null || _copy.IsFaulted || (_copy.IsCompleted && process.Elapsed >= _staleAt))
            {
                _copy = CopyAsync();
            }

            return _copy;
        }
    }

    private static IEnumerable<WaitingJob> WithPlaces(List<WaitingJob[]> pages) =>
        pages.SelectMany(page => page).Where(job => job.Map is not null);

    private async Task<JobsOnMap> CopyAsync()
    {
        // An idle writer runs on its caller's thread, which must not hold the lock then.
        await Task.Yield();
        var riders = await CopyClassAsync(MapSettings.RiderClass);
        var drivers = await CopyClassAsync(MapSettings.DriverClass);
        var count = riders.Concat(drivers).Sum(page => page.Length);
        _staleAt = process.Elapsed + ShortestLife + TimeSpan.FromSeconds(count / MostJobsPerSecond);
        return new JobsOnMap(WithPlaces(riders), WithPlaces(drivers));
    }

    private async Task<List<WaitingJob[]>> CopyClassAsync(int jobClass)
    {
        List<WaitingJob[]> pages = [];
        do
        {
            var after = pages.Count == 0 ? 0 : pages[^1][^1].Seniority;
            pages.Add(
                await writer.CallAsync(live => live.Ledger.Jobs.Waiting(jobClass, after).Take(PageSize).ToArray())
            );
        } while (pages[^1].Length == PageSize);
        return pages;
    }
}
