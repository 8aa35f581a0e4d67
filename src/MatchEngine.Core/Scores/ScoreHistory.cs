using System.Runtime.InteropServices;

namespace MatchEngine.Core.Scores;

/// <summary>A market's score in each minute of its last hours, and since it began.</summary>
public sealed class ScoreHistory(Score total, IEnumerable<MinuteScore> minutes)
{
    public const int MinutesKept = 6 * 60;

    private readonly List<MinuteScore> _minutes = [.. minutes];

    public Score Total { get; private set; } = total;

    /// <summary>Oldest first. A minute in which nothing happened is left out.</summary>
    public IReadOnlyList<MinuteScore> Minutes => _minutes;

    /// <param name="timeMicroseconds">No earlier than the last.</param>
    internal void Add(long timeMicroseconds, in Score score)
    {
        const long Minute = TimeSpan.MicrosecondsPerMinute;
        if (_minutes.Count == 0 || timeMicroseconds >= _minutes[^1].StartMicroseconds + Minute)
        {
            var start = timeMicroseconds - (((timeMicroseconds % Minute) + Minute) % Minute);
            _minutes.RemoveAll(minute => minute.StartMicroseconds <= start - (MinutesKept * Minute));
            _minutes.Add(new MinuteScore(start, default));
        }

        ref var last = ref CollectionsMarshal.AsSpan(_minutes)[^1];
        last = last with { Score = last.Score.Plus(score) };
        Total = Total.Plus(score);
    }
}

public readonly record struct MinuteScore(long StartMicroseconds, Score Score);
