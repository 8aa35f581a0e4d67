using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>What a simulated client can do. A call is repeated until it is answered.</summary>
internal interface ICaller
{
    Timeline Timeline { get; }

    /// <summary>The client's own clock, which is within some seconds of the engines'.</summary>
    DateTimeOffset Now { get; }

    /// <summary>How often the store has lost writes along with their owners. That excuses a broken story.</summary>
    int DataLosses { get; }

    Task PauseAsync(double longestSeconds);

    Task<Reply> AskAsync(Call call);

    /// <summary>The request becomes part of the town's history.</summary>
    /// <returns>Null if the town was full.</returns>
    Task<DecideResponse?> DecideAsync(DecideRequest request);
}
