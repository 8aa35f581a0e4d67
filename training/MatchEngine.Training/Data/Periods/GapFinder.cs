using MatchEngine.Core.Statistics;
using MatchEngine.Formats.Text;

namespace MatchEngine.Training.Data.Periods;

/// <summary>
/// Splits times into runs, at each silence that is far longer than the silences around it. A quiet night comes on
/// slowly, so it is not a gap. The finder keeps only a sliding window of times in memory.
/// </summary>
internal sealed class GapFinder
{
    // By chance, a silence this many times the usual one nearby would come once in a trillion arrivals.
    private const int GapFactor = 40;
    private const int NearbySilences = 20;
    private const long ShortestGapMicroseconds = 60 * UnixTime.MicrosecondsPerSecond;

    // Distinct times. The first _placed of them belong to a run, and the rest wait for more times to follow them.
    private readonly List<long> _window = [];
    private readonly List<Run> _runs = [];
    private int _placed;

    // The shortest silence so far, which stands for the resolution of the recording clock.
    private long? _resolution;
    private long _silences;
    private double _sumOfLogSilences;

    /// <param name="times">In order.</param>
    public static List<Period> Runs(IEnumerable<long> times)
    {
        var finder = new GapFinder();
        foreach (var time in times)
        {
            finder.Add(time);
        }

        return finder.Finish();
    }

    private void Add(long time)
    {
        if (_window.Count > 0)
        {
            var silence = time - _window[^1];
            if (silence == 0)
            {
                return;
            }

            _resolution = Math.Min(_resolution ?? long.MaxValue, silence);
            _silences++;
            _sumOfLogSilences += Math.Log(silence);
        }

        _window.Add(time);
        PlaceAllBut(NearbySilences);
    }

    private List<Period> Finish()
    {
        PlaceAllBut(0);
        var runs = JoinedOverUsualDays();

        // A run of a few times counts as stray, unless the longest run is short too.
        var longestRun = runs.Select(run => run.Times).DefaultIfEmpty().Max();
        var longestStrayRun = Math.Min(NearbySilences / 2, longestRun / 10);
        var resolution = _resolution ?? UnixTime.MicrosecondsPerSecond;
        return runs.Where(run => run.Times > longestStrayRun)
            .Select(run => new Period(run.First, run.Last + resolution))
            .ToList();
    }

    /// <summary>In records that are thin throughout, a silent day is no gap.</summary>
    private List<Run> JoinedOverUsualDays()
    {
        var longestUsual = _silences < NearbySilences ? 0 : GapFactor * Math.Exp(_sumOfLogSilences / _silences);
        List<Run> joined = [];
        foreach (var run in _runs)
        {
            if (joined is [.., var before] && IsUsualDay(run.First - before.Last))
            {
                joined[^1] = new Run(before.First, run.Last, before.Times + run.Times);
            }
            else
            {
                joined.Add(run);
            }
        }

        return joined;

        bool IsUsualDay(long silence) => silence > TimeSpan.MicrosecondsPerDay && silence <= longestUsual;
    }

    private void PlaceAllBut(int latest)
    {
        while (_placed < _window.Count - latest)
        {
            var time = _window[_placed];
            if (_placed == 0 || IsGap(time - _window[_placed - 1]))
            {
                _runs.Add(new Run(time, time, Times: 1));
            }
            else
            {
                var run = _runs[^1];
                _runs[^1] = new Run(run.First, time, run.Times + 1);
            }

            if (_placed > NearbySilences)
            {
                _window.RemoveAt(0);
            }
            else
            {
                _placed++;
            }
        }
    }

    private bool IsGap(long silence)
    {
        if (silence < ShortestGapMicroseconds)
        {
            return false;
        }

        // Among stray times all the nearby silences are long, so a silent day is a gap whatever lies around it.
        return silence > TimeSpan.MicrosecondsPerDay || silence / GapFactor > MedianSilence();
    }

    private double MedianSilence() =>
        Quantile.Median(_window.Zip(_window.Skip(1), (earlier, later) => (double)(later - earlier)));

    private readonly record struct Run(long First, long Last, long Times);
}
