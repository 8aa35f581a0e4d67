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
    private const double LargestFallInShare = 0.1;
    private const double StandardErrorsOfAFall = 3;
    private const double LargestRiseInTime = 1.5;
    private const double SmallestRiseSeconds = 30;

    /// <summary>Adds the warnings to an overview that has its figures.</summary>
    public static void Judge(Overview overview)
    {
        var recent = overview.Recent;
        var earlier = overview.Earlier;
        var left = overview.LeftName;
        overview.CanJudge = recent.Left.Ended >= FewestRequests;
        List<string?> warnings =
        [
            WarnOfFallback(overview),
            WarnOfFailedModel(overview.Status.Model),
            overview.Status.Model is { Problem.Length: > 0 } model ? model.Problem : null,
            overview.Status.Roads is { Problem.Length: > 0 } roads ? roads.Problem : null,
            WarnOfSilence(left, overview, period => period.Left),
            WarnOfSilence(overview.RightName, overview, period => period.Right),
            WarnOfShare(left, recent.Left, earlier?.Left),
        ];
        if (overview.CanJudge && earlier?.Left.Ended >= FewestRequests)
        {
            warnings.Add(WarnOfRise($"{left} wait", recent.Left.WaitSeconds, earlier.Left.WaitSeconds));
            warnings.Add(WarnOfRise("pickup", recent.PickupSeconds, earlier.PickupSeconds));
        }

        overview.Warnings.Add(warnings.OfType<string>());
    }

    private static string? WarnOfFallback(Overview overview) =>
        overview.LastModeChange?.Cause == V1.ModeCause.Fallback
            ? "The trial ended itself, because the model was serving fewer requests. Set a mode to clear this warning."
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
        return expected < FewestRequests
            ? null
            : $"No {name} job has arrived lately, where the hours before would have brought {expected:N0}.";
    }

    private static string? WarnOfShare(string name, SideFigures recent, SideFigures? earlier)
    {
        if (recent.Arrivals >= FewestRequests && recent.ServedShare is null or 0)
        {
            return $"{recent.Arrivals:N0} {name} jobs have arrived lately, and none was served.";
        }

        if (recent.Ended < FewestRequests || recent.ServedShare is not { } share)
        {
            return null;
        }

        if (earlier is { Ended: >= FewestRequests, ServedShare: { } usual })
        {
            var pooled = ((share * recent.Ended) + (usual * earlier.Ended)) / (recent.Ended + earlier.Ended);
            var error = Math.Sqrt(pooled * (1 - pooled) * ((1.0 / recent.Ended) + (1.0 / earlier.Ended)));
            if (usual - share > Math.Max(LargestFallInShare, StandardErrorsOfAFall * error))
            {
                return $"The share of {name} jobs served has fallen from {100 * usual:F0}% to {100 * share:F0}%.";
            }
        }

        return share < LowestServedShare ? $"Only {100 * share:F0}% of {name} jobs are served." : null;
    }

    private static string? WarnOfRise(string subject, double? recent, double? usual) =>
        recent > LargestRiseInTime * usual && recent - usual > SmallestRiseSeconds
            ? $"The mean {subject} has risen from {usual:N0} s to {recent:N0} s."
            : null;
}
