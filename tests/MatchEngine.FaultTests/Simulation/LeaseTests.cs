using MatchEngine.Server.Cluster;
using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace MatchEngine.FaultTests.Simulation;

public class LeaseTests
{
    [Theory]
    [InlineData(false, 3)]
    [InlineData(true, 15)]
    public void A_newcomer_to_an_empty_roster_waits_to_see_whether_the_store_has_only_lost_its_peers(
        bool peersComeBack,
        int heartbeatsUntilItMayClaim
    )
    {
        var time = new FakeTimeProvider();
        var process = new ProcessContext(time, () => "", NullLogger.Instance);
        var lease = new Lease("new", process);
        var heartbeats = 0;

        for (lease.Renew(process.Elapsed, mayHaveLostData: false, hasPeers: false); !lease.MayTakeOver; heartbeats++)
        {
            time.Advance(TimeSpan.FromMilliseconds(200));
            lease.Renew(process.Elapsed, mayHaveLostData: false, hasPeers: peersComeBack);
        }

        Assert.Equal(heartbeatsUntilItMayClaim, heartbeats);
    }
}
