using MatchEngine.Core.Randomness;

namespace MatchEngine.UnitTests.Training;

public sealed class FastRandomTests
{
    [Theory]
    [InlineData(1, 8)]
    [InlineData(-7, 256)]
    public void Exponentials_drawn_at_once_are_those_drawn_one_by_one(long seed, int count)
    {
        var atOnce = new FastRandom(seed);
        var oneByOne = new FastRandom(seed);
        var values = new double[count];

        atOnce.FillExponentials(values);

        Assert.All(values, value => Assert.Equal(oneByOne.NextExponential(), value, tolerance: 1e-12));
        Assert.Equal(oneByOne.NextBits(), atOnce.NextBits());
    }
}
