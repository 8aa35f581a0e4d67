using MatchEngine.Server.Markets.Metrics;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>
/// The dashboard's warnings. Markets differ, so most rules hold the last minutes against the market's own last hours.
/// </summary>
internal static class MarketHealth
{
    /// <summary>A period with fewer requests shows mostly chance.</summary>
    private const int FewestRequests = 20;
    private const double LowestServedShare = 0.5;
    private const double LargestChangeInShare = 0.1;
    private const double StandardErrorsOfAChange = 3;
    private const double LargestRiseInTime = 1.5;
    private const double SmallestRiseSeconds = 30;

    /// <summary>Much of it is the kitchen's time and the trip's, so a smaller rise means as much.</summary>
    private const double LargestRiseToDoor = 1.25;

    /// <summary>A large market always has a few orders that are hard to place.</summary>
    private const double MostOverdueOfRecentOrders = 0.05;

    /// <summary>Adds the warnings to an overview that has its figures.</summary>
    public static void Judge(Overview overview)
    {
        overview.CanJudge = overview.Recent.Left.Ended >= FewestRequests;
        var usual = overview.CanJudge && overview.Earlier?.Left.Ended >= FewestRequests ? overview.Earlier : null;
        string?[] warnings =
        [
            WarnOfFallback(overview),
            WarnOfFailedModel(overview.Status.Model),
            overview.Status.Model is { Problem.Length: > 0 } model ? model.Problem : null,
            overview.Status.Roads is { Problem.Length: > 0 } roads ? roads.Problem : null,
            WarnOfSilence(overview.LeftName, overview, period => period.Left),
            WarnOfSilence(overview.RightName, overview, period => period.Right),
            .. overview.IsDelivery ? WarnOfOrders(overview, usual) : WarnOfRequests(overview, usual),
        ];
        overview.Warnings.Add(warnings.OfType<string>());
    }

    /// <param name="usual">The hours before, if both periods have enough requests to be compared.</param>
    private static string?[] WarnOfRequests(Overview overview, Period? usual)
    {
        var recent = overview.Recent;
        var jobs = $"{overview.LeftName} jobs";
        return
        [
            WarnOfNoneServed(jobs, recent.Left) ?? WarnOfShare(jobs, recent.Left, usual?.Left),
            WarnOfRise($"{overview.LeftName} wait", recent.Left.WaitSeconds, usual?.Left.WaitSeconds),
            WarnOfRise("pickup", recent.PickupSeconds, usual?.PickupSeconds),
        ];
    }

    /// <summary>An order waits until its courier must set out, so a wait is no warning until it is overdue.</summary>
    private static string?[] WarnOfOrders(Overview overview, Period? usual)
    {
        var recent = overview.Recent;
        return
        [
            WarnOfOverdue(overview.OverdueOrders, recent.Left),
            WarnOfShare("orders", recent.Left, usual?.Left),
            WarnOfSlowDoors(recent.Delivery.ClickToDoorSeconds, usual?.Delivery.ClickToDoorSeconds),
            WarnOfLate(recent.Delivery, usual?.Delivery),
        ];
    }

    private static string? WarnOfFallback(Overview overview) =>
        overview.LastModeChange?.Cause == V1.ModeCause.Fallback
            ? "The trial ended itself, because the model was serving fewer "
                + $"{(overview.IsDelivery ? "orders" : "requests")}. Set a mode to clear this warning."
            : null;

    private static string? WarnOfFailedModel(V1.ModelInUse model) =>
        model.Failure.Length > 0 ? $"{model.Failure} Until another is published, {model.ModelId} stands in." : null;

    private static string? WarnOfSilence(string name, Overview overview, Func<Period, SideFigures> side)
    {
        var earlier = overview.Earlier;
        if (side(overview.Recent).Arrivals > 0 || earlier is null)
        {
            return null;
        }

        var expected = side(earlier).Arrivals / earlier.Minutes * overview.Recent.Minutes;
        var job = overview.IsDelivery ? name : $"{name} job";
        return expected < FewestRequests
            ? null
            : $"No {job} has arrived lately, where the hours before would have brought {expected:N0}.";
    }

    private static string? WarnOfNoneServed(string jobs, SideFigures recent) =>
        recent.Arrivals >= FewestRequests && recent.ServedShare is null or 0
            ? $"{recent.Arrivals:N0} {jobs} have arrived lately, and none was served."
            : null;

    private static string? WarnOfShare(string jobs, SideFigures recent, SideFigures? earlier)
    {
        if (recent.Ended < FewestRequests || recent.ServedShare is not { } share)
        {
            return null;
        }

        if (earlier?.ServedShare is { } usual && IsClearlyAbove((usual, earlier.Ended), (share, recent.Ended)))
        {
            return $"The share of {jobs} served has fallen from {100 * usual:F0}% to {100 * share:F0}%.";
        }

        return share < LowestServedShare ? $"Only {100 * share:F0}% of {jobs} are served." : null;
    }

    private static string? WarnOfOverdue(int overdue, SideFigures recent) =>
        overdue > MostOverdueOfRecentOrders * recent.Ended
            ? $"Orders that have been ready for {WaitingOrders.MinutesUntilOverdue} minutes or more, and have no "
                + $"courier: {overdue:N0}."
            : null;

    private static string? WarnOfSlowDoors(double? recent, double? usual) =>
        recent > LargestRiseToDoor * usual
            ? $"Click to door has risen from {usual / 60:N0} to {recent / 60:N0} minutes."
            : null;

    private static string? WarnOfLate(DeliveryFigures recent, DeliveryFigures? earlier) =>
        recent is { WithDeadline: >= FewestRequests, LateShare: { } share }
        && earlier is { WithDeadline: >= FewestRequests, LateShare: { } usual }
        && IsClearlyAbove((share, recent.WithDeadline), (usual, earlier.WithDeadline))
            ? $"The share of orders that are late has risen from {100 * usual:F0}% to {100 * share:F0}%."
            : null;

    private static bool IsClearlyAbove((double Share, long Count) one, (double Share, long Count) other)
    {
        var pooled = ((one.Share * one.Count) + (other.Share * other.Count)) / (one.Count + other.Count);
        var error = Math.Sqrt(pooled * (1 - pooled) * ((1.0 / one.Count) + (1.0 / other.Count)));
        return one.Share - other.Share > Math.Max(LargestChangeInShare, StandardErrorsOfAChange * error);
    }

    private static string? WarnOfRise(string subject, double? recent, double? usual) =>
        recent > LargestRiseInTime * usual && recent - usual > SmallestRiseSeconds
            ? $"The mean {subject} has risen from {usual:N0} s to {recent:N0} s."
            : null;
}
