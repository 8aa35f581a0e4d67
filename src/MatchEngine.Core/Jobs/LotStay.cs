using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Jobs;

/// <summary>A driver's stay in the lot of a <see cref="QueueRule"/>.</summary>
/// <param name="StrayFixes">How many of its latest fixes were outside the lot.</param>
public sealed record LotStay(string QueueName, long SinceMicroseconds, int StrayFixes = 0)
{
    private const int MostStrayFixes = 2;

    /// <summary>A driver's stay once it has told of its location, or of its run. Null if it is in no lot.</summary>
    /// <param name="before">Its stay until then.</param>
    internal static LotStay? Follow(LotStay? before, MapDetails driver, QueueRules queues, long happened)
    {
        if (!driver.Duty.Run.IsEmpty)
        {
            return null;
        }

        if (before is not null && queues.Named(before.QueueName) is { } own)
        {
            if (own.Lot.Contains(driver.Location))
            {
                return before with { StrayFixes = 0 };
            }

            // The place where a busy driver will be free was chosen, and so cannot stray.
            if (before.StrayFixes < MostStrayFixes && !(driver.ReadyMicroseconds > happened))
            {
                return before with { StrayFixes = before.StrayFixes + 1 };
            }
        }

        return queues.WithLotAt(driver.Location) is { } queue ? new LotStay(queue.Name, happened) : null;
    }
}
