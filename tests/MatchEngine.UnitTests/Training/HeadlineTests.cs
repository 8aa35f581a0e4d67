using MatchEngine.Core.Statistics;
using MatchEngine.Training.Evaluation.Reports;

namespace MatchEngine.UnitTests.Training;

public class HeadlineTests
{
    private static readonly HeadlineFigures Fewer = new(
        "riders",
        ServedShare: 0.8,
        WaitSeconds: 50,
        PickupSeconds: 100
    );
    private static readonly HeadlineFigures More = new(
        "riders",
        ServedShare: 0.85,
        WaitSeconds: 20,
        PickupSeconds: 130
    );

    [Theory]
    [InlineData(40, "better\"><strong>+4.0% ± 1.0% net value</strong> Better: 1,040 against 1,000")]
    [InlineData(-40, "worse\"><strong>-4.0% ± 1.0% net value</strong> Worse: 960 against 1,000")]
    [InlineData(5, "unclear\"><strong>+0.5% ± 1.0% net value</strong> 1,005 against 1,000")]
    [InlineData(40, "worse\"><strong>-5.0 points served</strong> Worse: 80.0% of riders against 85.0%")]
    [InlineData(40, "worse\"><strong>+30 s wait</strong> Worse: 50 s against 20 s")]
    [InlineData(40, "better\"><strong>-30 s pickup</strong> Better: 100 s against 130 s")]
    public void Each_figure_has_its_unit_and_says_whether_it_is_better(double gain, string expected)
    {
        var headline = Headline.Against("model", new Gain(new Estimate(gain, 10), 1000), Fewer, "batch", More);

        Assert.Contains(expected, System.Net.WebUtility.HtmlDecode($"{headline}"), StringComparison.Ordinal);
    }
}
