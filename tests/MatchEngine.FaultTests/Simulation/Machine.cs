using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// Where simulated code runs. It has a clock of its own, which is a little wrong, and it can be paused, cut off and
/// killed.
/// </summary>
internal sealed class Machine : SynchronizationContext, ILogger
{
    private readonly Timeline _timeline;

    public Machine(Timeline timeline, string name)
    {
        _timeline = timeline;
        Name = name;
        var clock = new Clock(this, timeline, timeline.Between(-2, 2), rate: timeline.Between(0.97, 1.03).TotalSeconds);
        Process = new ProcessContext(clock, () => $"{timeline.Random.NextInt64():x16}", this);
    }

    public string Name { get; }

    public ProcessContext Process { get; }

    public bool IsDead { get; set; }

    public TimeSpan PausedUntil { get; set; }

    public TimeSpan CutFromStoreUntil { get; set; }

    /// <summary>What it sends to the store arrives only then, as over a connection that stalls and recovers.</summary>
    public TimeSpan StalledUntil { get; set; }

    public TimeSpan CutFromPeersUntil { get; set; }

    public override void Post(SendOrPostCallback d, object? state) =>
        _timeline.Schedule(this, new TimeSpan(_timeline.Random.Next(200)), () => d(state));

    public Task DelayAsync(TimeSpan delay)
    {
        var passed = new TaskCompletionSource();
        _timeline.Schedule(this, delay, passed.SetResult);
        return passed.Task;
    }

    void ILogger.Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        var line = $"{Name}: {formatter(state, exception)}";
        _timeline.Note(line);

        // The engine goes on from these, which must not hide a bug.
        var showsDamage = eventId.Name is "LogBegun" or "LogRewritten" or "LogFixesDropped" or "LogStandIn";
        if (exception is { Message: not SimulatedStore.BugMessage } || (showsDamage && !_timeline.ExpectsDamage))
        {
            _timeline.Supervise(Task.FromException(new InvalidOperationException(line, exception)));
        }
    }

    bool ILogger.IsEnabled(LogLevel logLevel) => true;

    IDisposable? ILogger.BeginScope<TState>(TState state) => null;

    private sealed class Clock(Machine machine, Timeline timeline, TimeSpan skew, double rate) : TimeProvider
    {
        private static readonly DateTimeOffset Start = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => (timeline.Now * rate).Ticks;

        public override DateTimeOffset GetUtcNow() => Start + skew + (timeline.Now * rate);

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            var timer = new OneShotTimer(
                (delay, run) => timeline.Schedule(machine, (delay / rate) + TimeSpan.FromTicks(1), run),
                () => callback(state)
            );
            timer.Change(dueTime, period);
            return timer;
        }
    }

    private sealed class OneShotTimer(Action<TimeSpan, Action> schedule, Action fire) : ITimer
    {
        private int _setting;
        private bool _isDisposed;

        public bool Change(TimeSpan dueTime, TimeSpan period)
        {
            Assert.Equal(Timeout.InfiniteTimeSpan, period);
            _setting++;
            var setting = _setting;
            if (dueTime != Timeout.InfiniteTimeSpan)
            {
                schedule(dueTime, () => (setting == _setting && !_isDisposed ? fire : null)?.Invoke());
            }

            return !_isDisposed;
        }

        public void Dispose() => _isDisposed = true;

        public ValueTask DisposeAsync()
        {
            Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
