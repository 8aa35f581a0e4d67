namespace MatchEngine.Core.Jobs;

/// <summary>Two jobs whose match was declined. They are named by seniority, because an id can be used again.</summary>
public readonly record struct BarredPair(long LeftSeniority, long RightSeniority);

/// <summary>Whoever is behind a job. A job with no participant stands for itself, and goes by its seniority.</summary>
public readonly record struct Person(string ParticipantId, long Seniority)
{
    public static Person Of(WaitingJob job) => new(job.ParticipantId, job.ParticipantId.Length > 0 ? 0 : job.Seniority);
}

/// <summary>Two people whose match was declined. Until the bar ends, they do not meet under any job ids.</summary>
public sealed record PeopleBar(Person One, Person Other, long EndMicroseconds)
{
    public const long LengthMicroseconds = 10 * TimeSpan.MicrosecondsPerMinute;
}
