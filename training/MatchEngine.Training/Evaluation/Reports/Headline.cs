using MatchEngine.Core.Statistics;

namespace MatchEngine.Training.Evaluation.Reports;

/// <summary>How a policy served its jobs.</summary>
/// <param name="Jobs">Whom the figures are about, such as "riders".</param>
/// <param name="PickupSeconds">Null in a class market.</param>
internal sealed record HeadlineFigures(
    string Jobs,
    double ServedShare,
    double WaitSeconds,
    double? PickupSeconds = null
);

/// <summary>
/// The top of a report. A policy can earn more by serving fewer, so its gain never stands without its service.
/// </summary>
internal static class Headline
{
    private enum Change
    {
        Unclear,
        Better,
        Worse,
    }

    /// <summary>For a policy that has nothing to be compared with.</summary>
    public static Html Alone(string name, Estimate netValue, HeadlineFigures service)
    {
        List<Html> figures =
        [
            Figure($"{netValue} net value", "in the market's currency"),
            Figure($"{ResultTables.Percent(service.ServedShare)} served", $"of {service.Jobs}"),
            Figure($"{ResultTables.Seconds(service.WaitSeconds)} wait", $"the mean for {service.Jobs}"),
        ];
        if (service.PickupSeconds is { } pickup)
        {
            figures.Add(Figure($"{ResultTables.Seconds(pickup)} pickup", "the mean"));
        }

        return Box(figures, $"These are the figures of {name}. Name a second policy to see a gain.");
    }

    public static Html Against(
        string name,
        Gain gain,
        HeadlineFigures service,
        string rivalName,
        HeadlineFigures rival,
        string lastSentence = ""
    )
    {
        List<Html> figures =
        [
            NetValue(gain),
            Served(service, rival),
            Time("wait", service.WaitSeconds, rival.WaitSeconds),
        ];
        if (service.PickupSeconds is { } pickup)
        {
            figures.Add(Time("pickup", pickup, rival.PickupSeconds!.Value));
        }

        return Box(
            figures,
            $"{name} earned {gain.Amount.AsMoreOrLess()} than {rivalName}, in the market's currency. "
                + $"{Certainty(gain.Amount)} The other figures are means, with no interval. {lastSentence}".TrimEnd()
        );
    }

    /// <summary>They go right under the figures.</summary>
    public static Html Caveats(IEnumerable<string> caveats) =>
        Html.Lines(caveats.Select(caveat => Html.Of($"""<p class="caveat">{caveat}</p>""")));

    private static Html NetValue(Gain gain)
    {
        var (mean, halfWidth) = gain.Amount;
        var improvement = Math.Abs(mean) <= halfWidth ? 0 : mean;
        return Figure($"{gain} net value", $"{gain.Base + mean:N0} against {gain.Base:N0}", improvement);
    }

    private static Html Served(HeadlineFigures service, HeadlineFigures rival)
    {
        var points = Math.Round(100 * (service.ServedShare - rival.ServedShare), 1);
        var share = ResultTables.Percent(service.ServedShare);
        var detail = $"{share} of {service.Jobs} against {ResultTables.Percent(rival.ServedShare)}";
        return Figure($"{points:+0.0;-0.0;0} points served", detail, points);
    }

    private static Html Time(string kind, double seconds, double rivalSeconds)
    {
        var longer = Math.Round(seconds - rivalSeconds);
        var detail = $"{ResultTables.Seconds(seconds)} against {ResultTables.Seconds(rivalSeconds)}";
        return Figure($"{longer:+#,0;-#,0;0} s {kind}", detail, -longer);
    }

    private static Change ChangeOf(double improvement) =>
        improvement switch
        {
            > 0 => Change.Better,
            < 0 => Change.Worse,
            _ => Change.Unclear,
        };

    /// <summary>A change is told in a word as well as in a colour.</summary>
    /// <param name="improvement">Only its sign counts.</param>
    public static Html Figure(string figure, string detail, double improvement = 0)
    {
        var change = ChangeOf(improvement);
        var tone = $"{change}".ToLowerInvariant();
        var verdict = change == Change.Unclear ? "" : $"{change}: ";
        return Html.Of($"""<p class="figure {tone}"><strong>{figure}</strong> {verdict}{detail}</p>""");
    }

    public static Html Box(List<Html> figures, string sentence) =>
        Html.Of(
            $"""
            <div class="headline">
            <div class="figures">{Html.Lines(figures)}</div>
            <p>{sentence}</p>
            </div>
            """
        );

    private static string Certainty(Estimate gain)
    {
        if (gain.HalfWidth is null)
        {
            return "There was one run, so there is no interval.";
        }

        return Math.Abs(gain.Mean) > gain.HalfWidth
            ? "The ± is a 95% interval, from runs on the same arrivals."
            : "That is within the 95% interval, so these runs cannot tell the two apart.";
    }
}
