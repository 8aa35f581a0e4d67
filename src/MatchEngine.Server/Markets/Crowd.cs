namespace MatchEngine.Server.Markets;

/// <summary>
/// How many callers keep a market's writer busy, and so how many a commit should wait for. An append costs as much as several calls,
/// but a commit that held more than half of them would leave the processor idle meanwhile. Not thread-safe.
/// </summary>
/// <param name="timer">Is to wake the writer, which then calls <see cref="Check"/>.</param>
internal sealed class Crowd(ITimer timer)
{
    /// <summary>Fewer callers in a commit than this are no crowd.</summary>
    public const int Least = 4;

    private const int CommitsInSpell = 16;

    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(2);

    private int _commits;
    private int? _commitsSinceArmed;
    private int _idleChecks;
    private int _peak;
    private int _lastPeak;

    /// <summary>1 unless there is a crowd.</summary>
    public int Quorum { get; private set; } = 1;

    /// <param name="callers">Those of a commit, and those that wait at its end.</param>
    public void Note(int callers)
    {
        _peak = Math.Max(_peak, callers);
        if (++_commits == CommitsInSpell)
        {
            // The lower of two spells counts, as the burst after a pause is no crowd.
            var share = Math.Min(_peak, _lastPeak) * 2 / 5;
            (Quorum, _commits, _peak, _lastPeak) = (share >= Least ? share : 1, 0, 0, _peak);
        }

        if (++_commitsSinceArmed is null && Quorum > 1)
        {
            _commitsSinceArmed = 0;
            timer.Change(CheckInterval, Timeout.InfiniteTimeSpan);
        }
    }

    /// <summary>Forgets a crowd that has made no quorum for two checks. One may be a pause of the collector.</summary>
    public void Check()
    {
        (_idleChecks, _commitsSinceArmed) = (_commitsSinceArmed == 0 ? _idleChecks + 1 : 0, null);
        if (_idleChecks > 1)
        {
            (Quorum, _commits, _peak, _lastPeak, _idleChecks) = (1, 0, 0, 0, 0);
        }
    }
}
