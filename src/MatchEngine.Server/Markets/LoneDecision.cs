using System.Diagnostics;
using MatchEngine.Server.Peer;
using MatchEngine.Server.Telemetry;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets;

/// <summary>One request for a writer of this process. It has none of the wrapping that lets a call travel, which would cost as much as the decision.</summary>
internal sealed class LoneDecision(DecideRequest request) : Work(LiveMarket.CountEvents(request), Source.Caller)
{
    private byte[]? _response;

    public long StartTimestamp { get; } = Stopwatch.GetTimestamp();

    /// <summary>Call this once, after the work has ended.</summary>
    /// <returns>A <see cref="DecideResponse"/> as protobuf, or null if it was refused.</returns>
    public byte[]? TakeResponse()
    {
        if (Task.Result.Refusal is not null)
        {
            return null;
        }

        DecisionTimer.Record(request.Market, StartTimestamp);
        return _response;
    }

    protected override Reply Apply(LiveMarket market)
    {
        _response = market.Decide(request);
        return Done;
    }
}
