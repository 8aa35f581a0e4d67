namespace MatchEngine.Core;

/// <summary>
/// An array that grows a page at a time and can be frozen at once, however large it is: the frozen copy shares the pages,
/// and a shared page is copied when it is next changed.
/// </summary>
internal sealed class PagedArray<T>
    where T : struct
{
    // Scattered changes during a snapshot copy a page each, and the collector then copies those again.
    private const int PageShift = 5;
    private const int PageItems = 1 << PageShift;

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
            page = ((T[])page.Items.Clone(), false);
        }

        return ref page.Items[index & (PageItems - 1)];
    }

    /// <summary>The present items, for another thread to read.</summary>
    public PagedArray<T> Freeze()
    {
        foreach (ref var page in _pages.AsSpan(0, _pageCount))
        {
            page.IsShared = true;
        }

        return new PagedArray<T> { _pages = _pages[.._pageCount], _pageCount = _pageCount };
    }

    private void AddPage()
    {
        if (_pageCount == _pages.Length)
        {
            Array.Resize(ref _pages, (2 * _pageCount) + 1);
        }

        _pages[_pageCount++] = (new T[PageItems], false);
    }
}
