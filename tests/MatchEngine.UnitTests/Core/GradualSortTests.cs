using MatchEngine.Core;

namespace MatchEngine.UnitTests.Core;

public class GradualSortTests
{
    [Theory]
    [InlineData(0, 1)]
    [InlineData(257, 1)]
    [InlineData(5000, 3)]
    [InlineData(5000, int.MaxValue)]
    public void It_agrees_with_a_plain_sort_on_keys_in_any_order(int count, int distinctKeys)
    {
        var random = new Random(count);
        long[] shuffled = [.. Enumerable.Range(0, count).Select(_ => (long)random.Next(distinctKeys))];
        foreach (var keys in new[] { shuffled, [.. shuffled.Order()], [.. shuffled.OrderDescending()] })
        {
            var items = GradualSort.Read([.. keys, -1], [.. Enumerable.Range(0, count + 1)], count).ToList();

            Assert.Equal(keys.Order(), items.Select(item => keys[item]));
            Assert.Equal(Enumerable.Range(0, count), items.Order());
        }
    }

    [Fact]
    public void The_first_item_leaves_most_of_the_work_undone()
    {
        var random = new Random(1);
        long[] keys = [.. Enumerable.Range(0, 100_000).Select(_ => random.NextInt64())];

        _ = GradualSort.Read(keys, new int[keys.Length], keys.Length).First();

        Assert.InRange(keys.Zip(keys.Skip(1)).Count(pair => pair.First > pair.Second), 40_000, 60_000);
    }
}
