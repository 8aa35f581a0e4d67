namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// The one thread of a simulation: it runs what is due next, and moves the time to it. All chance comes from its seed.
/// </summary>
internal sealed class Timeline(int seed)
{
    private readonly PriorityQueue<(Machine Machine, Action Run), (long Ticks, long Order)> _due = new();
    private readonly int _threadId = Environment.CurrentManagedThreadId;
    private long _order;
    private Exception? _failure;

    public int Seed { get; } = seed;

    public Random Random { get; } = new(seed);

    public TimeSpan Now { get; private set; }

    /// <summary>The faults, and what the engines logged.</summary>
    public List<string> Trace { get; } = [];

    /// <summary>How many steps have been scheduled. Two runs that differ at all differ in this.</summary>
    public long Steps => _order;

    /// <summary>Otherwise no market may go out of service, or be found damaged.</summary>
    public bool ExpectsDamage { get; init; }

    public bool Chance(double probability) => Random.NextDouble() < probability;

    public TimeSpan Between(double leastSeconds, double mostSeconds) =>
        TimeSpan.FromSeconds(leastSeconds + (Random.NextDouble() * (mostSeconds - leastSeconds)));

    public void Note(string text) => Trace.Add($"{Now.TotalSeconds, 8:F4} {text}");

    public void Schedule(Machine machine, TimeSpan delay, Action run)
    {
        if (Environment.CurrentManagedThreadId != _threadId)
        {
            _failure ??= new InvalidOperationException(
                $"Code has left the simulation's thread, at {Environment.StackTrace}"
            );
            return;
        }

        _due.Enqueue((machine, run), ((Now + delay).Ticks, _order));
        _order++;
    }

    /// <summary>Ends the simulation if a task fails.</summary>
    public void Supervise(Task task) =>
        task.ContinueWith(
            failed => _failure ??= failed.Exception!.InnerException,
            CancellationToken.None,
            TaskContinuationOptions.OnlyOnFaulted | TaskContinuationOptions.ExecuteSynchronously,
            TaskScheduler.Default
        );

    public void Run(Machine machine, Func<Task> main)
    {
        var outside = SynchronizationContext.Current;
        Task? running = null;
        Schedule(machine, TimeSpan.Zero, () => running = main());
        try
        {
            while (_failure is null && running?.IsCompleted != true && _due.TryDequeue(out var step, out var place))
            {
                Now = new TimeSpan(place.Ticks);
                if (step.Machine.PausedUntil > Now)
                {
                    // What piles up in a pause runs in any order afterwards.
                    Schedule(step.Machine, step.Machine.PausedUntil - Now + Between(0, 0.001), step.Run);
                }
                else if (!step.Machine.IsDead)
                {
                    SynchronizationContext.SetSynchronizationContext(step.Machine);
                    step.Run();
                }
            }
        }
        finally
        {
            SynchronizationContext.SetSynchronizationContext(outside);
        }

        if (
            (
                _failure
                ?? running!.Exception?.InnerException
                ?? (running.IsCompleted ? null : new InvalidOperationException("Nothing is left to run."))
            ) is
            { } failure
        )
        {
            System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(failure);
        }
    }
}
