using MatchEngine.Server.Markets;
using Microsoft.Extensions.Time.Testing;

namespace MatchEngine.UnitTests.Server;

public sealed class CrowdTests
{
    private readonly FakeTimeProvider _time = new();
    private readonly Crowd _crowd;

    public CrowdTests() => _crowd = new Crowd(_time.CreateTimer(_ => Wake(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan));

    [Theory]
    [InlineData(1, 1)]
    [InlineData(8, 1)]
    [InlineData(60, 27)]
    public void Only_a_crowd_makes_a_commit_wait_and_for_less_than_half_of_it(int callers, int quorum)
    {
        Commit(100, callers);

        Assert.Equal(quorum, _crowd.Quorum);
    }

    [Fact]
    public void One_burst_is_no_crowd()
    {
        for (var commit = 0; commit < 100; commit++)
        {
            _crowd.NoteCommit(commit == 40 ? 500 : 2, waiting: 0);
            Assert.Equal(1, _crowd.Quorum);
        }
    }

    [Fact]
    public void A_crowd_is_forgotten_soon_after_it_has_gone()
    {
        Commit(100, callers: 60);

        for (var millisecond = 0; millisecond < 10; millisecond++)
        {
            _time.Advance(TimeSpan.FromMilliseconds(1));
        }

        Assert.Equal(1, _crowd.Quorum);
    }

    [Fact]
    public void A_crowd_outlasts_single_pauses()
    {
        Commit(100, callers: 60);

        for (var pause = 0; pause < 3; pause++)
        {
            _time.Advance(TimeSpan.FromMilliseconds(6));
            Commit(1, callers: 60);
        }

        Assert.Equal(27, _crowd.Quorum);
    }

    private void Wake()
    {
        _crowd.NoteLapse();
        _crowd.NoteCommit(answered: 1, waiting: 0);
    }

    private void Commit(int times, int callers)
    {
        for (var commit = 0; commit < times; commit++)
        {
            _time.Advance(TimeSpan.FromMilliseconds(0.5));
            _crowd.NoteCommit(callers - (callers / 2), callers / 2);
        }
    }
}
