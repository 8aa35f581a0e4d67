using MatchEngine.Server.Cluster;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.Terminal;
using Microsoft.Extensions.Logging.Abstractions;

namespace MatchEngine.Harness;

/// <summary>A market that this process owns, with no other replica and no host around it.</summary>
internal static class LoneOwner
{
    /// <exception cref="CommandFailedException">The market is out of service.</exception>
    public static async Task<OwnedMarket> OpenAsync(MarketSetup setup)
    {
        var replica = new Replica([setup], roster: null, new Profile(), ProcessContext.Real(NullLogger.Instance));
        var running = replica.RunAsync();
        await Wait.UntilAsync(() => running.IsCompleted || replica.WhyNotReady() is null);
        replica.Leave();
        await running;
        return replica.Markets[0].Owned ?? throw new CommandFailedException(replica.WhyOutOfService(setup.Name)!);
    }
}
