using MatchEngine.Server.Journal;

namespace MatchEngine.UnitTests.Server;

public class EntryWindowTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(5000)]
    [InlineData(400_000)]
    public void It_holds_the_latest_entries_whole_and_as_many_as_fit(int maxBytes)
    {
        var (random, window, added) = (new Random(maxBytes), new EntryWindow(maxBytes), new List<(long Key, byte[] Bytes)>());
        for (var step = 0; step < 3000; step++)
        {
            if (random.Next(500) == 0)
            {
                window.Clear();
                added.Clear();
            }

            var entry = new byte[random.GetItems([1, random.Next(1, 100), 4096, 8192, random.Next(1, 30_000)], 1)[0]];
            random.NextBytes(entry);
            added.Add((3 * step, entry));
            window.Add(3 * step, entry);

            var (kept, index, key) = (added[^window.Count..], random.Next(window.Count), (3 * step) - random.Next(-2, 200));
            Assert.Equal((kept[index].Key, kept.Count(entry => entry.Key <= key)), (window.KeyAt(index), window.CountUpTo(key)));
            Assert.True(kept[index].Bytes.SequenceEqual(window.Read(index)));
            Assert.True(kept.Count == 1 || kept.Sum(entry => entry.Bytes.Length) <= maxBytes);
            Assert.True(kept.Count == added.Count || added[^(kept.Count + 1)..].Sum(entry => entry.Bytes.Length + 64) > maxBytes);
        }
    }
}
