using MatchEngine.Core;

namespace MatchEngine.UnitTests.Core;

public class PagedArrayTests
{
    private const int Count = 1000;

    private readonly PagedArray<int> _items = new();

    [Fact]
    public void Each_frozen_copy_keeps_its_items_until_it_is_read()
    {
        var random = new Random(1);
        var (plain, copies) = (new int[Count], new List<(int[] Expected, IEnumerable<int> Actual)>());
        Fill(0);
        for (var step = 0; step < 5000; step++)
        {
            var index = random.Next(Count);
            _items.Change(index) = plain[index] = step;
            if (random.Next(60) == 0)
            {
                copies.Add(([.. plain], Freeze()));
            }
            else if (copies.Count > 0 && random.Next(40) == 0)
            {
                var copy = copies[random.Next(copies.Count)];
                copies.Remove(copy);
                Assert.Equal(copy.Expected, copy.Actual.ToArray());
            }
        }
    }

    [Theory]
    [InlineData(Count)]
    [InlineData(1)]
    public void Once_its_reader_has_ended_or_given_up_a_copy_costs_nothing_and_cannot_be_read_again(int itemsRead)
    {
        Fill(1);
        var frozen = Freeze();
        Assert.Equal(itemsRead, frozen.Take(itemsRead).Sum());

        var before = GC.GetAllocatedBytesForCurrentThread();
        Fill(2);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Throws<InvalidOperationException>(() => frozen.Sum());
    }

    private IEnumerable<int> Freeze() => _items.Freeze(frozen => Enumerable.Range(0, Count).Select(index => frozen[index]));

    private void Fill(int value)
    {
        for (var index = 0; index < Count; index++)
        {
            _items.Change(index) = value;
        }
    }
}
