using System.Diagnostics;
using System.Runtime.InteropServices;
using Grpc.Core;
using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

/// <summary>The ways of making many calls. Latencies are in microseconds.</summary>
internal static class Calls
{
    private static readonly WriteOptions Buffered = new(WriteFlags.BufferHint);

    public static async Task<double[]> OneByOneAsync(int count, Func<int, Task> call)
    {
        var latencies = new double[count];
        for (var index = 0; index < count; index++)
        {
            var start = Stopwatch.GetTimestamp();
            await call(index);
            latencies[index] = Stopwatch.GetElapsedTime(start).TotalMicroseconds;
        }

        return latencies;
    }

    /// <summary>Each call starts when it is due, whether or not the last has ended, and is timed from then.</summary>
    public static Task<double[]> AtRateAsync(int count, int perSecond, Func<int, Task> call)
    {
        return Task.Factory.StartNew(StartCalls, TaskCreationOptions.LongRunning).Unwrap();

        Task<double[]> StartCalls()
        {
            var start = Stopwatch.GetTimestamp();
            var calls = new Task<double>[count];
            for (var index = 0; index < count; index++)
            {
                var due = start + (index * Stopwatch.Frequency / perSecond);
                SleepUntil(due);
                calls[index] = TimeAsync(call(index), due);
            }

            return Task.WhenAll(calls);
        }
    }

    /// <returns>Calls a second.</returns>
    public static Task<double> InFlightAsync(int count, int callers, Func<int, Task> call)
    {
        var last = -1;
        return Rounds.PerSecondAsync(count, () => Task.WhenAll(Enumerable.Range(0, callers).Select(_ => CallAsync())));

        async Task CallAsync()
        {
            var index = Interlocked.Increment(ref last);
            while (index < count)
            {
                await call(index);
                index = Interlocked.Increment(ref last);
            }
        }
    }

    /// <summary>Writes every request to one stream without waiting for an answer, and reads them all.</summary>
    /// <returns>The number of matches in the answers.</returns>
    public static async Task<long> StreamAsync(
        MatchEngineService.MatchEngineServiceClient client,
        IEnumerable<DecideRequest> requests
    )
    {
        using var call = client.DecideStream();
        var matches = 0L;
        await Task.WhenAll(Task.Run(ReadAsync), WriteAsync());
        return matches;

        async Task ReadAsync()
        {
            while (await call.ResponseStream.MoveNext())
            {
                matches += call.ResponseStream.Current.Matches.Count;
            }
        }

        async Task WriteAsync()
        {
            call.RequestStream.WriteOptions = Buffered;
            foreach (var request in requests)
            {
                await call.RequestStream.WriteAsync(request);
            }

            await call.RequestStream.CompleteAsync();
        }
    }

    private static async Task<double> TimeAsync(Task call, long due)
    {
        await call;
        return Stopwatch.GetElapsedTime(due).TotalMicroseconds;
    }

    private static void SleepUntil(long due)
    {
        while (Stopwatch.GetTimestamp() < due)
        {
            var early = Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), due);
            _ = usleep(Math.Max((int)early.TotalMicroseconds, 0) + 1);
        }
    }

    // Thread.Sleep counts in milliseconds, and to spin would take one of the cores that are being measured.
    [DllImport("libc")]
    private static extern int usleep(int microseconds);
}
