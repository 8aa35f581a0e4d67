using MatchEngine.Core.Statistics;

namespace MatchEngine.UnitTests.Core;

public class GainTests
{
    [Theory]
    [InlineData(1000, 2000, "+4.0% ± 1.0%")]
    [InlineData(-1000, 2000, "+40 ± 10")]
    [InlineData(0, 0, "+40 ± 10")]
    [InlineData(45, 0, "+40 ± 10")]
    [InlineData(1000, 50_000, "+40 ± 10")]
    public void A_percentage_needs_a_base_well_above_zero(double basis, double turnover, string expected) =>
        Assert.Equal(expected, $"{new Gain(new Estimate(40, 10), basis, turnover)}");
}
