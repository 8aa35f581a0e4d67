using Google.Protobuf.WellKnownTypes;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Trials;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>Checks and applies <c>SetMode</c>, <c>StartTrial</c> and <c>StopTrial</c>.</summary>
internal static class ModeRequests
{
    public static V1.SetModeResponse SetMode(LiveMarket market, V1.SetModeRequest request)
    {
        var mode = request.Mode.ToMode()
            ?? throw RefusalException.Invalid("mode must be MODE_MODEL, MODE_BASELINE or MODE_MANUAL.");
        var board = market.Ledger.Jobs.Scoreboard;
        var response = new V1.SetModeResponse
        {
            Mode = request.Mode,
            PreviousMode = board.Mode.ToMessage(),
            StoppedTrial = board.RunningTrial is not null,
        };
        market.SetMode(mode);
        return response;
    }

    public static void StartTrial(LiveMarket market, V1.StartTrialRequest request, ProcessContext process)
    {
        var running = market.Ledger.Jobs.Scoreboard.RunningTrial?.Plan;
        var seed = request.Seed != 0 ? request.Seed : running?.Seed ?? Convert.ToInt64(process.NewId()[..7], 16) + 1;
        var plan = PlanOf(request, seed);
        if (running is null)
        {
            market.StartTrial(plan);
        }
        else if (running != plan)
        {
            throw RefusalException.TrialRunning();
        }
    }

    public static void StopTrial(LiveMarket market)
    {
        if (market.Ledger.Jobs.Scoreboard.RunningTrial is not null)
        {
            market.StopTrial();
        }
    }

    private static TrialPlan PlanOf(V1.StartTrialRequest request, long seed)
    {
        var control = request.Control == V1.Mode.Unspecified ? Mode.Baseline : request.Control.ToMode();
        if (control is not (Mode.Baseline or Mode.Manual))
        {
            throw RefusalException.Invalid("control must be MODE_BASELINE or MODE_MANUAL.");
        }

        var block = MicrosecondsOf(request.Block, "block") ?? TrialPlan.DefaultBlockMicroseconds;
        if (block == 0 || TrialPlan.HalfDayMicroseconds % block != 0)
        {
            throw RefusalException.Invalid("block must divide 12 hours, so that both arms get every hour of the day.");
        }

        var warmUp = MicrosecondsOf(request.WarmUp, "warm_up") ?? TrialPlan.DefaultWarmUpMicroseconds(block);
        if (warmUp >= block)
        {
            throw RefusalException.Invalid("warm_up must be shorter than the block.");
        }

        return new TrialPlan(control.Value, block, warmUp, seed);
    }

    private static long? MicrosecondsOf(Duration? duration, string field)
    {
        if (duration is not (null or { Seconds: >= 0 and <= TimeSpan.SecondsPerDay / 2, Nanos: 0 }))
        {
            throw RefusalException.Invalid($"{field} must be whole seconds, and 12 hours at most.");
        }

        return duration?.Seconds * TimeSpan.MicrosecondsPerSecond;
    }
}
