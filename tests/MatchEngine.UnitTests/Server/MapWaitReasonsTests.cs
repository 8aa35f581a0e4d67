using MatchEngine.Server.Markets.Queries;
using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging.Abstractions;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

public class MapWaitReasonsTests
{
    [Theory]
    [InlineData(V1.Mode.Model, "the model expects more")]
    [InlineData(V1.Mode.Baseline, "that partner has a shorter pickup")]
    public async Task A_job_with_a_partner_in_reach_is_told_its_quickest_pickup_and_what_decides(
        V1.Mode mode,
        string cause
    )
    {
        using var town = new MapTown();
        town.SetMode(mode);
        town.Pass(0.5);
        town.Send(Rider("r", km: 0), Driver("near", km: 1), Driver("far", km: 2));

        var queries = KindQueries.For(town.Live.Running, ProcessContext.Real(NullLogger.Instance));
        var explanation = new MatchEngine.Server.Protocol.Explanation();
        await queries
            .WhyItWaits(town.Live, town.Live.Ledger.Jobs.FindWaiting("r")!)
            .AddToAsync(explanation, copier: null!);

        var reason = Assert.Single(explanation.Reasons);
        Assert.StartsWith("Its quickest pickup would take 2.0 minutes.", reason, StringComparison.Ordinal);
        Assert.Contains(cause, reason, StringComparison.Ordinal);
    }
}
