namespace MatchEngine.FaultTests.Simulation;

/// <summary>Carries calls between machines. In a storm it delays, reorders, drops and repeats them.</summary>
internal sealed class Network(Timeline timeline)
{
    /// <summary>The chance of each kind of mishap, for each message.</summary>
    public double FaultChance { get; set; }

    /// <summary>A call that times out may still run.</summary>
    /// <param name="serve">Runs on <paramref name="to"/>, and gives null if the call fails there.</param>
    /// <returns>Null if the call failed, timed out or was cancelled.</returns>
    public async Task<T?> CallAsync<T>(
        Machine from,
        Machine to,
        TimeSpan timeout,
        Func<Task<T?>> serve,
        CancellationToken cancellationToken = default
    )
        where T : class
    {
        var reply = new TaskCompletionSource<T?>();
        timeline.Schedule(from, to.IsDead ? Latency() : timeout, () => reply.TrySetResult(null));
        var copies = DrawCopies();
        for (var copy = 0; copy < copies; copy++)
        {
            timeline.Schedule(to, Latency(), () => timeline.Supervise(ServeAsync()));
        }

        using var cancelling = cancellationToken.Register(() =>
            timeline.Schedule(from, TimeSpan.Zero, () => reply.TrySetResult(null))
        );
        return await reply.Task;

        async Task ServeAsync()
        {
            var result = await serve();
            if (!timeline.Chance(FaultChance))
            {
                timeline.Schedule(from, Latency(), () => reply.TrySetResult(result));
            }
        }
    }

    /// <summary>How often a message arrives.</summary>
    private int DrawCopies()
    {
        if (timeline.Chance(FaultChance))
        {
            return 0;
        }

        return timeline.Chance(FaultChance) ? 2 : 1;
    }

    private TimeSpan Latency() =>
        timeline.Chance(FaultChance)
            ? timeline.Between(0.01, timeline.Chance(0.2) ? 5 : 0.5)
            : timeline.Between(0.0001, 0.003);
}
