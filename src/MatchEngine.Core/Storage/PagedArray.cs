namespace MatchEngine.Core;

/// <summary>
/// An array that grows a page at a time and can be frozen at once, however large it is: the frozen copy shares the pages,
/// and until it has been read, a shared page is copied when it is next changed.
/// </summary>
internal sealed class PagedArray<T>
    where T : struct
{
    // Scattered changes during a snapshot copy a page each, and the collector then copies those again.
    private const int PageShift = 5;
    private const int PageItems = 1 << PageShift;

    private readonly List<Reading> _readings = [];
    private (T[] Items, bool IsShared)[] _pages = [];
    private int _pageCount;

    public ref readonly T this[int index] => ref _pages[index >> PageShift].Items[index & (PageItems - 1)];

    /// <param name="index">At most one past the highest so far.</param>
    public ref T Change(int index)
    {
        if (index >> PageShift == _pageCount)
        {
            AddPage();
        }

        ref var page = ref _pages[index >> PageShift];
        if (page.IsShared)
        {
            ForgetEndedReadings();
            page = (_readings.Count > 0 ? (T[])page.Items.Clone() : page.Items, false);
        }

        return ref page.Items[index & (PageItems - 1)];
    }

    /// <summary>What <paramref name="read"/> makes of the present items. Another thread may go through it, once.</summary>
    public IEnumerable<TResult> Freeze<TResult>(Func<PagedArray<T>, IEnumerable<TResult>> read)
    {
        foreach (ref var page in _pages.AsSpan(0, _pageCount))
        {
            page.IsShared = true;
        }

        var (frozen, reading) = (new PagedArray<T> { _pages = _pages[.._pageCount], _pageCount = _pageCount }, new Reading());
        ForgetEndedReadings();
        _readings.Add(reading);
        return ReadOnce();

        IEnumerable<TResult> ReadOnce()
        {
            (var copy, frozen) = (frozen ?? throw new InvalidOperationException("A capture can be read only once."), null);
            try
            {
                foreach (var result in read(copy))
                {
                    yield return result;
                }
            }
            finally
            {
                reading.HasEnded = true;
            }
        }
    }

    private void ForgetEndedReadings() => _readings.RemoveAll(reading => reading.HasEnded);

    private void AddPage()
    {
        if (_pageCount == _pages.Length)
        {
            Array.Resize(ref _pages, (2 * _pageCount) + 1);
        }

        _pages[_pageCount++] = (new T[PageItems], false);
    }

    private sealed class Reading
    {
        public volatile bool HasEnded;
    }
}
