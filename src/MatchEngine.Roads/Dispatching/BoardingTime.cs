namespace MatchEngine.Roads.Dispatching;

/// <summary>
/// Learns how long riders take to get in. A pickup is reported only after that, and it must not be taken for a jam.
/// Traffic adds more to a long drive than to a short one, and boarding adds the same to both. So two drives of
/// different lengths in one area tell the two apart. Not thread-safe.
/// </summary>
internal sealed class BoardingTime
{
    private const int MostEstimates = 200;

    /// <summary>It starts as if this many pairs of drives had shown no boarding at all.</summary>
    private const int PriorEstimates = 3;

    /// <summary>Of two drives that are nearer in length than this ratio, the difference is mostly noise.</summary>
    private const double LeastRatio = 1.5;

    /// <summary>Two drives that are further apart than this may have met different traffic.</summary>
    private const long LongestGapMicroseconds = 10 * TimeSpan.MicrosecondsPerMinute;

    private const double LongestMinutes = 3;

    private readonly Dictionary<int, Report> _latestByArea = [];
    private readonly Queue<double> _estimates = new(new double[PriorEstimates]);
    private readonly List<double> _sorted = [.. new double[PriorEstimates]];

    /// <summary>The median of the latest estimates.</summary>
    public double Minutes => Math.Clamp(_sorted[(_sorted.Count - 1) / 2], 0, LongestMinutes);

    /// <param name="expectedMinutes">Of the drive, by the roads file alone.</param>
    /// <param name="reportedMinutes">Of the drive and the boarding.</param>
    public void Add(int area, double expectedMinutes, double reportedMinutes, long timeMicroseconds)
    {
        var report = new Report(expectedMinutes, reportedMinutes, timeMicroseconds);
        if (_latestByArea.TryGetValue(area, out var earlier) && AreTelling(earlier, report))
        {
            var factor = (report.Reported - earlier.Reported) / (report.Expected - earlier.Expected);
            AddEstimate(report.Reported - (factor * report.Expected));
        }

        _latestByArea[area] = report;
    }

    private static bool AreTelling(Report one, Report other) =>
        Math.Abs(one.Time - other.Time) <= LongestGapMicroseconds
        && Math.Max(one.Expected, other.Expected) > LeastRatio * Math.Min(one.Expected, other.Expected);

    private void AddEstimate(double minutes)
    {
        if (_estimates.Count == MostEstimates)
        {
            _sorted.RemoveAt(_sorted.BinarySearch(_estimates.Dequeue()));
        }

        _estimates.Enqueue(minutes);
        var index = _sorted.BinarySearch(minutes);
        _sorted.Insert(index < 0 ? ~index : index, minutes);
    }

    private readonly record struct Report(double Expected, double Reported, long Time);
}
