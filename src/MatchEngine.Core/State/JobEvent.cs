namespace MatchEngine.Core;

public enum JobEventKind
{
    Arrival,
    Abandonment,
}

/// <summary>Something that happened to a job.</summary>
/// <param name="JobClass">For an arrival, an index into <see cref="Market.Classes"/>.</param>
public readonly record struct JobEvent(JobEventKind Kind, string JobId, int JobClass)
{
    public static JobEvent Arrival(string jobId, int jobClass) => new(JobEventKind.Arrival, jobId, jobClass);

    public static JobEvent Abandonment(string jobId) => new(JobEventKind.Abandonment, jobId, -1);
}
