using System.Collections.Concurrent;
using System.Diagnostics;
using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Net.Client;
using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

/// <summary>
/// The megacity on roads beside a flood of quotes, each with a trip, over the same city with none. What is timed is
/// a round with its events, from the first that is sent to the answer with its matches.
/// </summary>
internal sealed class QuoteFlood(GrpcChannel channel, QuoteRequest[] requests)
{
    private const int RoundsInTurn = 4;

    private static readonly TimeSpan Pace = TimeSpan.FromSeconds(0.75);

    private readonly MatchEngineService.MatchEngineServiceClient _client = new(channel);
    private readonly Health.HealthClient _health = new(channel);
    private readonly ConcurrentQueue<double> _answered = [];
    private readonly ConcurrentQueue<double> _refused = [];
    private double _seconds;

    /// <summary>Each of 500 callers asks again once it has its answer, so quotes get all that they are allowed.</summary>
    public static Task<double> AtLimitAsync() =>
        CompareAsync(
            (flood, rounds) =>
                Task.WhenAll(Enumerable.Range(0, 500).Select(caller => flood.AskUntilAsync(rounds, 100 * caller)))
        );

    /// <summary>Quotes come at 5,000 a second, whether or not they are answered.</summary>
    public static Task<double> PastLimitAsync() => CompareAsync((flood, _) => AtRateAsync(flood.AskAsync));

    /// <summary>As many of the cheapest call that there is, to show what any flood takes of the same cores.</summary>
    public static Task<double> OfHealthChecksAsync() =>
        CompareAsync((flood, _) => AtRateAsync(_ => flood.CheckHealthAsync()));

    private static Task<double[]> AtRateAsync(Func<int, Task> call)
    {
        const int rate = 5000;
        return Calls.AtRateAsync((int)(rate * RoundsInTurn * Pace.TotalSeconds), rate, call);
    }

    private static async Task<double> CompareAsync(Func<QuoteFlood, Task, Task> askBeside)
    {
        using var city = await Megacity.StartAsync(Ground.Roads);
        using var channel = GrpcChannel.ForAddress(city.Engine.GrpcUrl);
        var flood = new QuoteFlood(channel, [.. Enumerable.Range(0, 50_000).Select(_ => city.Traffic.Quote())]);
        var ratio = await Rounds.RatioAsync(
            "ms for a round and its events, beside the flood and with none",
            TimeBesideFloodAsync,
            TimeAsync,
            warmUps: 2
        );
        flood.NoteOutcomes();
        return ratio;

        async Task<double> TimeAsync() =>
            (await city.RunAsync(RoundsInTurn, Pace)).Average(round => round.Whole.TotalMilliseconds);

        async Task<double> TimeBesideFloodAsync()
        {
            var watch = Stopwatch.StartNew();
            var timing = TimeAsync();
            await askBeside(flood, timing);
            flood._seconds += watch.Elapsed.TotalSeconds;
            return await timing;
        }
    }

    private async Task AskUntilAsync(Task end, int first)
    {
        for (var index = first; !end.IsCompleted; index++)
        {
            await AskAsync(index);
        }
    }

    private async Task AskAsync(int index)
    {
        var start = Stopwatch.GetTimestamp();
        try
        {
            var quote = await _client.QuoteAsync(requests[index % requests.Length]);
            Assert.True(quote.Drivers.Count > 0 && quote.TripMeters > 0);
            _answered.Enqueue(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.ResourceExhausted)
        {
            _refused.Enqueue(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
        }
    }

    private async Task CheckHealthAsync()
    {
        var start = Stopwatch.GetTimestamp();
        await _health.CheckAsync(new HealthCheckRequest());
        _answered.Enqueue(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
    }

    private void NoteOutcomes()
    {
        Assert.NotEmpty(_answered);
        Note("answered", _answered);
        if (!_refused.IsEmpty)
        {
            Note("refused", _refused);
        }

        void Note(string outcome, ConcurrentQueue<double> times) =>
            Rounds.Note(
                $"  {times.Count / _seconds:N0} calls a second were {outcome}, in a median of {Rounds.Median(times):F1} ms."
            );
    }
}
