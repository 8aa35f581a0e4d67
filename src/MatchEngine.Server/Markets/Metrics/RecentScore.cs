using MatchEngine.Core.Scores;

namespace MatchEngine.Server.Markets.Metrics;

/// <summary>A market's score over its last minutes. Its writer sets it, and any thread may read it.</summary>
internal sealed class RecentScore
{
    public const int Minutes = 15;

    private const long Minute = TimeSpan.MicrosecondsPerMinute;

    private readonly Lock _lock = new();
    private MinuteScore[] _minutes = [];

    /// <summary>Where the recent minutes start. The last of them is the one that is not over.</summary>
    public static long StartAt(long timeMicroseconds) =>
        ((long)Math.Floor((double)timeMicroseconds / Minute) - Minutes + 1) * Minute;

    public void Note(ScoreHistory history)
    {
        var minutes = history.Minutes;
        if (minutes.Count == 0)
        {
            return;
        }

        lock (_lock)
        {
            // This runs at each commit, and most commits change only the last minute.
            if (_minutes.Length > 0 && _minutes[^1].StartMicroseconds == minutes[^1].StartMicroseconds)
            {
                _minutes[^1] = minutes[^1];
            }
            else
            {
                _minutes = [.. minutes.TakeLast(Minutes)];
            }
        }
    }

    public Score At(long timeMicroseconds)
    {
        var start = StartAt(timeMicroseconds);
        lock (_lock)
        {
            return Score.Sum(_minutes.Where(minute => minute.StartMicroseconds >= start).Select(one => one.Score));
        }
    }
}
