namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>The steps of a dispatcher's work, each with about its nanoseconds in a large market.</summary>
internal enum Step
{
    /// <summary>A search passes a job or a part of its index, or an assignment passes a pair.</summary>
    Glance = 12,

    /// <summary>The rules are checked for a pair, apart from its tags.</summary>
    Check = 150,
    Street = 90,

    /// <summary>One place in a run is tried for an order.</summary>
    Insertion = 130,
    Search = 500,

    /// <summary>A rider's needs are compared with a driver's offers.</summary>
    Tags = 400,

    /// <summary>A pair is priced, valued and ranked.</summary>
    Candidate = 700,
    RunOfG = 10_000,

    /// <summary>With all that the host then does for it.</summary>
    Match = 20_000,
}

/// <summary>Counts a dispatcher's work. Rounds are bounded by this, and not by a clock, so that runs repeat.</summary>
internal sealed class WorkMeter(Func<long> streetsSearched)
{
    private long _nanoseconds;

    public long Nanoseconds => _nanoseconds + ((long)Step.Street * streetsSearched());

    public void Add(Step step, long count = 1) => _nanoseconds += (long)step * count;

    /// <summary>Counts the pairs that are about to be priced.</summary>
    public void Add(ReadOnlySpan<Candidate> pairs)
    {
        foreach (var pair in pairs)
        {
            var stops = pair.Driver.Job.Run.Stops.Length;
            Add(Step.Candidate);
            Add(Step.Insertion, stops * stops);
        }
    }

    public Budget Allow(int milliseconds) => new(this, Nanoseconds + (1_000_000L * milliseconds));
}

/// <summary>How much work a stage of a round may start. The step that spends it is finished.</summary>
internal readonly record struct Budget(WorkMeter Meter, long EndNanoseconds)
{
    public bool IsSpent => Meter.Nanoseconds >= EndNanoseconds;

    /// <summary>The budget of the next stage, which also gets what is left of this one.</summary>
    public Budget Then(int milliseconds) =>
        this with
        {
            EndNanoseconds = Math.Max(EndNanoseconds, Meter.Nanoseconds) + (1_000_000L * milliseconds),
        };
}
