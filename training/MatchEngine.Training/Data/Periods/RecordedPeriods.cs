namespace MatchEngine.Training.Data.Periods;

/// <summary>
/// The times at which the records were being kept. Rates are counts over these alone, so that neither a gap between two
/// evenings nor a stray trip from another year dilutes them.
/// </summary>
internal sealed class RecordedPeriods
{
    private readonly List<Period> _periods;
    private readonly List<long> _starts;

    public RecordedPeriods(IEnumerable<Period> periods)
    {
        _periods = [.. periods.Where(period => period.LengthMicroseconds > 0)];
        _starts = _periods.ConvertAll(period => period.StartMicroseconds);
    }

    public IReadOnlyList<Period> Periods => _periods;

    /// <summary>From the start of the first period to the end of the last.</summary>
    public Period Span => new(_periods[0].StartMicroseconds, _periods[^1].EndMicroseconds);

    public double TotalSeconds => _periods.Sum(period => period.LengthMicroseconds) / 1e6;

    /// <param name="times">In order.</param>
    public static RecordedPeriods Find(IEnumerable<long> times) => new(GapFinder.Runs(times));

    public RecordedPeriods Within(Period window) => new(_periods.Select(window.Overlap));

    public bool Contains(long time) => Around(time) is not null;

    /// <summary>The period that contains a time, or null if none does.</summary>
    public Period? Around(long time)
    {
        var found = _starts.BinarySearch(time);
        var lastStarted = found >= 0 ? found : ~found - 1;
        return lastStarted >= 0 && _periods[lastStarted].Contains(time) ? _periods[lastStarted] : null;
    }

    public override string ToString()
    {
        var length = TotalSeconds < 600 ? $"{TotalSeconds:0.#} s" : $"{TotalSeconds / 3600:#,0.##} h";
        var gaps = _periods.Count > 1 ? $", in {_periods.Count} periods with gaps between them" : "";
        return $"{length} {Span}{gaps}";
    }
}
