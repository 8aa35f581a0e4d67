using System.Globalization;

namespace MatchEngine.UnitTests;

/// <summary>Gives a reader changed bytes. FUZZ_CASES=100000 runs more cases than each test's own few.</summary>
internal static class Fuzzer
{
    private const long MostAllocatedBytes = 64 * 1024 * 1024;

    private static readonly TimeSpan LongestCase = TimeSpan.FromSeconds(30);

    /// <summary>
    /// Large and negative numbers, as variable and as fixed integers, and floats that are no numbers.
    /// </summary>
    private static readonly byte[][] Extremes =
    [
        [0],
        [0xff, 0xff, 0xff, 0x7f],
        [0xff, 0xff, 0xff, 0xff, 0x07],
        [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f],
        [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01],
        [0, 0, 0, 0, 0, 0, 0, 0x80],
    ];

    /// <summary>Fails for a case that throws, hangs or allocates much.</summary>
    /// <param name="isAccepted">Runs a case, and says whether the reader took the bytes.</param>
    public static async Task RunAsync(int cases, Func<Random, bool> isAccepted)
    {
        var count = int.Parse(
            Environment.GetEnvironmentVariable("FUZZ_CASES") ?? $"{cases}",
            CultureInfo.InvariantCulture
        );
        var accepted = 0;
        for (var seed = 0; seed < count; seed++)
        {
            var random = new Random(seed);
            var running = Task.Run(() =>
            {
                var before = GC.GetAllocatedBytesForCurrentThread();
                accepted += isAccepted(random) ? 1 : 0;
                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, MostAllocatedBytes);
            });
            var failure = await Record.ExceptionAsync(() => running.WaitAsync(LongestCase));
            Assert.True(failure is null, $"Case {seed}: {failure}");
        }

        // Cases of both kinds show that the changes get past any checksum, and that they matter.
        TestContext.Current.TestOutputHelper?.WriteLine($"{accepted} of {count} cases were accepted.");
        Assert.InRange(accepted, 1, count - 1);
    }

    /// <summary>Most changes keep the length, so that the messages around them still parse.</summary>
    public static byte[] Change(this Random random, byte[] original)
    {
        var bytes = original.ToArray();
        for (var changes = random.Next(1, 4); changes > 0 && bytes.Length > 0; changes--)
        {
            var at = random.Next(bytes.Length);
            var extreme = Extremes[random.Next(Extremes.Length)];
            bytes = random.Next(10) switch
            {
                0 => bytes[..at],
                1 => [.. bytes[..at], .. extreme, .. bytes[(at + 1)..]],
                2 => [.. bytes[..at], .. bytes[random.Next(bytes.Length)..]],
                < 5 => [.. bytes[..at].Concat(extreme).Concat(bytes.Skip(at + extreme.Length)).Take(bytes.Length)],
                < 7 => [.. bytes[..at], (byte)random.Next(256), .. bytes[(at + 1)..]],
                _ => [.. bytes[..at], (byte)(bytes[at] ^ (1 << random.Next(8))), .. bytes[(at + 1)..]],
            };
        }

        return bytes;
    }
}
