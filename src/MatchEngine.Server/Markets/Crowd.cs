namespace MatchEngine.Server.Markets;

/// <summary>
/// How many callers keep a market's writer busy, and so how many a commit should wait for. An append costs as much as several calls,
/// but a commit that held more than half of them would leave the processor idle meanwhile. Not thread-safe.
/// </summary>
/// <param name="timer">Is to wake the writer, which then calls <see cref="NoteLapse"/>.</param>
internal sealed class Crowd(ITimer timer)
{
    private const int LeastQuorum = 4;
    private const int QuorumPercent = 45;
    private const int CommitsInSpell = 16;

    // The timers' clock may move in steps of 4 ms, so a shorter wait could end as soon as it began.
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(5);

    private int _commits;
    private int _peak;
    private int _lastPeak;
    private int _lapses;

    /// <summary>1 unless there is a crowd.</summary>
    public int Quorum { get; private set; } = 1;

    /// <summary>Whether so many callers in one commit could be a crowd's quorum.</summary>
    public static bool Fills(int callers) => callers >= LeastQuorum;

    /// <param name="answered">The callers of a commit.</param>
    /// <param name="waiting">Those that wait at its end.</param>
    public void NoteCommit(int answered, int waiting)
    {
        (_peak, _lapses) = (Math.Max(_peak, answered + waiting), answered >= Quorum ? 0 : _lapses);
        if (++_commits == CommitsInSpell)
        {
            // The lower of two spells counts, as the burst after a pause is no crowd.
            var share = Math.Min(_peak, _lastPeak) * QuorumPercent / 100;
            (Quorum, _commits, _peak, _lastPeak) = (Fills(share) ? share : 1, 0, 0, _peak);
        }

        if (Quorum > 1)
        {
            timer.Change(Patience, Timeout.InfiniteTimeSpan);
        }
    }

    /// <summary>Forgets a crowd that has twice in a row made no quorum in time. Once may be a pause of the collector.</summary>
    public void NoteLapse()
    {
        if (Quorum > 1 && ++_lapses > 1)
        {
            (Quorum, _commits, _peak, _lastPeak, _lapses) = (1, 0, 0, 0, 0);
        }
    }
}
