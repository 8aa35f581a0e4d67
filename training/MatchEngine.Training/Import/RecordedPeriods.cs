using MatchEngine.Core;
using MatchEngine.Formats;

namespace MatchEngine.Training.Import;

/// <summary>A stretch of time, with its start and without its end.</summary>
internal readonly record struct Period(long StartMicroseconds, long EndMicroseconds)
{
    public long LengthMicroseconds => EndMicroseconds - StartMicroseconds;

    public bool Contains(long time) => time >= StartMicroseconds && time < EndMicroseconds;

    public Period Overlap(Period other) => new(Math.Max(StartMicroseconds, other.StartMicroseconds), Math.Min(EndMicroseconds, other.EndMicroseconds));
}

/// <summary>
/// The times at which the records were being kept. Rates are counts over these alone, so that neither a gap between two
/// evenings nor a stray trip from another year dilutes them.
/// </summary>
internal sealed class RecordedPeriods
{
    // By chance, a silence this many times the usual one nearby would come once in a trillion arrivals.
    private const int GapFactor = 40;
    private const int NearbySilences = 20;
    private const long ShortestGapMicroseconds = 60 * UnixTime.MicrosecondsPerSecond;

    private readonly List<Period> _periods;
    private readonly List<long> _starts;

    private RecordedPeriods(IEnumerable<Period> periods)
    {
        _periods = [.. periods.Where(period => period.LengthMicroseconds > 0)];
        _starts = _periods.ConvertAll(period => period.StartMicroseconds);
    }

    public IReadOnlyList<Period> Periods => _periods;

    public double TotalSeconds => _periods.Sum(period => period.LengthMicroseconds) / 1e6;

    /// <summary>
    /// An extract of the trips under way in some hour has pickups that trail off before that hour, and drop-offs that trail off
    /// after it. So a time counts as recorded only where both sides are. A handful of trips may have no such time, and count whole.
    /// </summary>
    /// <param name="ends">In order of time.</param>
    public static RecordedPeriods Find(List<TripEnd> ends)
    {
        var (riders, drivers) = (Runs(ends.Where(end => end.Side == Side.Left)), Runs(ends.Where(end => end.Side == Side.Right)));
        var both = new RecordedPeriods(riders.SelectMany(run => drivers.Select(run.Overlap)));
        return 2 * ends.Count(end => both.Contains(end.TimeMicroseconds)) > ends.Count ? both : new RecordedPeriods(Runs(ends));
    }

    public RecordedPeriods Within(Period window) => new(_periods.Select(window.Overlap));

    public bool Contains(long time) => _starts.BinarySearch(time) is var found && (found >= 0 || (~found > 0 && _periods[~found - 1].Contains(time)));

    /// <summary>Splits times at each silence that is far longer than those around it. A quiet night comes on slowly, and is no gap.</summary>
    private static List<Period> Runs(IEnumerable<TripEnd> ends)
    {
        var times = ends.Select(end => end.TimeMicroseconds).Distinct().ToArray();
        var silences = times.Zip(times.Skip(1), (earlier, later) => later - earlier).ToArray();
        var tick = silences.DefaultIfEmpty(UnixTime.MicrosecondsPerSecond).Min();
        var runs = new List<(Period Period, int Times)>();
        for (var (first, last) = (0, 0); last < times.Length; last++)
        {
            if (last == silences.Length || IsGap(silences, last))
            {
                runs.Add((new Period(times[first], times[last] + tick), last - first + 1));
                first = last + 1;
            }
        }

        // Beside real runs, a few times on their own are strays.
        var fewest = Math.Min(NearbySilences / 2, runs.Select(run => run.Times).DefaultIfEmpty().Max() / 10);
        return [.. runs.Where(run => run.Times > fewest).Select(run => run.Period)];
    }

    private static bool IsGap(long[] silences, int index)
    {
        if (silences[index] < ShortestGapMicroseconds)
        {
            return false;
        }

        var nearby = silences[Math.Max(0, index - NearbySilences)..Math.Min(silences.Length, index + NearbySilences + 1)];
        Array.Sort(nearby);

        // Among strays the silences nearby are all long, so a day with no trip at all is a gap wherever it lies.
        return silences[index] / GapFactor > nearby[nearby.Length / 2] || silences[index] > TimeSpan.MicrosecondsPerDay;
    }
}
