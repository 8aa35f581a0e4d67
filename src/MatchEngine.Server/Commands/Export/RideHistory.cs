using MatchEngine.Core.Jobs;

namespace MatchEngine.Server.Commands.Export;

/// <summary>Turns the journal's account of each ride into what happened, in the order in which it happened.</summary>
internal static class RideHistory
{
    /// <param name="effects">They are read twice.</param>
    public static IEnumerable<Effect> Of(IEnumerable<Effect> effects) =>
        WithoutWithdrawals(WithReportsInOrder(effects));

    /// <summary>A report may reach the journal long after the time that it tells of.</summary>
    private static IEnumerable<Effect> WithReportsInOrder(IEnumerable<Effect> effects)
    {
        var reports = CollectReports(effects);
        foreach (var (index, effect) in effects.Index().Where(entry => entry.Item is not Effect.Reported))
        {
            while (reports.TryPeek(out _, out var place) && place.CompareTo((effect.TimeMicroseconds, index)) < 0)
            {
                yield return reports.Dequeue();
            }

            yield return effect;
        }

        while (reports.Count > 0)
        {
            yield return reports.Dequeue();
        }
    }

    /// <summary>
    /// Each has its true time. A pickup and a drop-off name the rider, who may get another driver in a replay.
    /// </summary>
    private static PriorityQueue<Effect, (long Time, int Index)> CollectReports(IEnumerable<Effect> effects)
    {
        var reports = new PriorityQueue<Effect, (long Time, int Index)>();
        Dictionary<string, string> riderOfDriver = [];
        foreach (var (index, effect) in effects.Index())
        {
            var match = effect switch
            {
                Effect.Matched matched => matched.Match,
                Effect.Restored { TakesDriver: true } restored => restored.Match,
                _ => null,
            };
            if (match is not null)
            {
                riderOfDriver[match.Right.JobId] = match.Left.JobId;
            }
            else if (effect is Effect.Reported report)
            {
                var time = report.HappenedMicroseconds;
                var rider = report.Step == RideStep.Accept ? null : riderOfDriver.GetValueOrDefault(report.JobId);
                reports.Enqueue(report with { TimeMicroseconds = time, JobId = rider ?? report.JobId }, (time, index));
            }
        }

        return reports;
    }

    /// <summary>
    /// When a match is restored, its rider's newer match is cancelled and then declined. That rider has not given up,
    /// so only the decline is kept.
    /// </summary>
    private static IEnumerable<Effect> WithoutWithdrawals(IEnumerable<Effect> effects)
    {
        Effect? previous = null;
        foreach (var effect in effects)
        {
            var isWithdrawal =
                previous is Effect.CancelledLate cancel
                && effect is Effect.Declined { JobReturns: true } decline
                && decline.JobId == cancel.JobId;
            if (previous is not null && !isWithdrawal)
            {
                yield return previous;
            }

            previous = effect;
        }

        if (previous is not null)
        {
            yield return previous;
        }
    }
}
