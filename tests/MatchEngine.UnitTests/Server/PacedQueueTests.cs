using MatchEngine.Server.Markets.Queries;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace MatchEngine.UnitTests.Server;

/// <summary>On a clock that only the reads and the test move, with no context to post continuations to.</summary>
public class PacedQueueTests
{
    private const int MaxWaiting = PacedQueue<FakeTimeProvider>.MaxWaiting;

    private readonly FakeTimeProvider _clock = new(DateTimeOffset.MinValue);
    private readonly TaskCompletionSource _gate = new();
    private readonly List<double> _turnMilliseconds = [];
    private readonly PacedQueue<FakeTimeProvider> _queue;

    public PacedQueueTests()
    {
        var process = ProcessContext.Real(NullLogger.Instance) with { Time = _clock };
        _queue = new PacedQueue<FakeTimeProvider>(share: 0.1, RunTurnAsync, process);
    }

    [Fact]
    public Task A_flood_gets_its_share_in_short_turns_and_what_would_wait_too_long_is_refused() =>
        Task.Run(() =>
        {
            var reads = Add(MaxWaiting, milliseconds: 0.5);
            var start = _clock.GetTimestamp();

            _gate.SetResult();
            while (!reads[^1].IsCompleted && _clock.GetElapsedTime(start).TotalSeconds < 10)
            {
                _clock.Advance(TimeSpan.FromMilliseconds(1));
            }

            // A tenth of the two seconds that they may wait, and of the quarter of a second that was saved up.
            Assert.InRange(_clock.GetElapsedTime(start).TotalSeconds, 1.95, 2.05);
            Assert.InRange(_turnMilliseconds.Sum(), 220, 230);
            Assert.All(_turnMilliseconds, turn => Assert.InRange(turn, 0, 1));
            var wereRun = reads.ConvertAll(read => read.Result);
            Assert.Equal(2 * _turnMilliseconds.Sum(), wereRun.TakeWhile(wasRun => wasRun).Count());
            Assert.Equal(wereRun.OrderDescending(), wereRun);
        });

    [Fact]
    public async Task A_read_past_the_limit_is_refused_at_once_and_a_slow_writer_alone_refuses_none()
    {
        var reads = Add(MaxWaiting + 1, milliseconds: 0);

        Assert.Equal([reads[^1]], reads.Where(read => read.IsCompleted));
        Assert.False(await reads[^1]);
        _clock.Advance(TimeSpan.FromMinutes(1));
        _gate.SetResult();
        Assert.All(await Task.WhenAll(reads[..^1]), Assert.True);
    }

    [Fact]
    public async Task A_turn_that_is_refused_fails_all_that_wait()
    {
        var reads = Add(3, milliseconds: 0);

        _gate.SetException(RefusalException.NotOwner());

        foreach (var read in reads)
        {
            await Assert.ThrowsAsync<RefusalException>(() => read);
        }

        await Assert.ThrowsAsync<RefusalException>(() => Add(1, milliseconds: 0)[0]);
    }

    private List<Task<bool>> Add(int count, double milliseconds) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => _queue.TryRunAsync(clock => clock.Advance(TimeSpan.FromMilliseconds(milliseconds)))),
        ];

    private async Task RunTurnAsync(Action<FakeTimeProvider> turn)
    {
        await _gate.Task;
        var start = _clock.GetTimestamp();
        turn(_clock);
        _turnMilliseconds.Add(_clock.GetElapsedTime(start).TotalMilliseconds);
    }
}
