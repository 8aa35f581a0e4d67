using MatchEngine.V1;

namespace MatchEngine.FaultTests;

/// <summary>Holds the stops of each match to the limits that its courier and its orders came with.</summary>
internal static class PlannedRuns
{
    private const int UsualCapacity = 3;

    public static void Check(History history)
    {
        var arrivals = history
            .Answers.SelectMany(answer => answer.Request.Events)
            .Where(message => message.Arrival is not null)
            .DistinctBy(message => message.JobId)
            .ToDictionary(message => message.JobId, message => message.Arrival);
        foreach (var match in history.Published.Select(update => update.Match).Where(match => match?.Stops.Count > 0))
        {
            var courier = arrivals.GetValueOrDefault(match.RightJobId) ?? new Arrival();
            var problem = ProblemOf(match, courier, LoadOf);
            BrokenPromiseException.Unless(problem is null, History.LimitsOfRuns, () => $"{match} {problem}.");
        }

        int LoadOf(string jobId) => arrivals.GetValueOrDefault(jobId) is { HasLoad: true } order ? order.Load : 1;
    }

    private static string? ProblemOf(Match match, Arrival courier, Func<string, int> loadOf)
    {
        var stops = match.Stops.ToList();
        var pickup = stops.FindIndex(stop => stop.JobId == match.LeftJobId && stop.Kind == StopKind.Pickup);
        var dropoff = stops.FindIndex(stop => stop.JobId == match.LeftJobId && stop.Kind == StopKind.Dropoff);
        if (pickup < 0 || dropoff < pickup || stops.DistinctBy(stop => (stop.JobId, stop.Kind)).Count() < stops.Count)
        {
            return "does not serve its order once";
        }

        if (courier.ShiftEnd is not null && stops[pickup].Time > courier.ShiftEnd)
        {
            return $"picks up after {courier.ShiftEnd}";
        }

        // What is on board after a stop is what is dropped off later, less what is picked up later.
        var most = Enumerable
            .Range(pickup, dropoff - pickup)
            .Max(index =>
                stops.Skip(index + 1).Sum(stop => loadOf(stop.JobId) * (stop.Kind == StopKind.Dropoff ? 1 : -1))
            );
        var capacity = courier.HasCapacity ? courier.Capacity : UsualCapacity;
        return most > capacity ? $"has a load of {most} on board, with room for {capacity}" : null;
    }
}
