using Google.Protobuf.WellKnownTypes;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>A client that switches the town's mode, and runs trials with blocks of a second or two.</summary>
internal sealed class ModeChanges(ICaller caller)
{
    private readonly List<Look> _looks = [];

    public async Task RunAsync(Func<bool> goesOn)
    {
        while (goesOn())
        {
            var call = NextCall(caller.Timeline.Random);
            call.Market = Cluster.Town;
            var losses = caller.DataLosses;
            var status = (await caller.AskAsync(new Call { Market = Cluster.Town, Describe = false })).Status;
            if ((await caller.AskAsync(call)).Trial is { } trial)
            {
                _looks.Add(new Look(trial, status.LastSequence, losses));
            }

            await caller.PauseAsync(2);
        }
    }

    /// <summary>
    /// Whoever owns the market, the blocks that were counted stay as they were, until a match of theirs changes, or a
    /// driver goes on with their advice, or an order of theirs ends its wait or is delivered.
    /// </summary>
    public void CheckTotals(List<Update> updates)
    {
        var kept = _looks.FindAll(look => look.DataLosses == caller.DataLosses);
        foreach (var (look, next) in kept.Zip(kept.Skip(1)))
        {
            var (before, after) = (look.Trial, next.Trial);
            var isExplained =
                after.Seed != before.Seed
                || after.BlocksCounted > before.BlocksCounted
                || (after.BlocksCounted == before.BlocksCounted && Equals(after.NetValue, before.NetValue))
                || after.ModelReportedPickups != before.ModelReportedPickups
                || after.ControlReportedPickups != before.ControlReportedPickups
                || after.AdvisedDrivingSeconds?.Equals(before.AdvisedDrivingSeconds) == false
                || HasFollowedOrders(before, after)
                || HasChangedLater(look, updates);
            BrokenPromiseException.Unless(isExplained, 2, () => $"a trial was {before}, and is {after}.");
        }
    }

    private static Call NextCall(Random random) =>
        random.Next(8) switch
        {
            0 or 1 => new Call { SetMode = new() { Mode = (Mode)random.Next(1, 4) } },
            2 or 3 => new Call
            {
                StartTrial = new()
                {
                    Control = random.Next(2) == 0 ? Mode.Manual : Mode.Baseline,
                    Block = new Duration { Seconds = random.Next(1, 3) },
                },
            },
            4 => new Call { StopTrial = new() },
            _ => new Call { GetTrial = new() },
        };

    private static bool HasFollowedOrders(Trial before, Trial after) =>
        after.Delivery is { } delivery
        && (
            after.ModelRequests + after.ControlRequests > before.ModelRequests + before.ControlRequests
            || delivery.ModelReportedDropoffs != before.Delivery.ModelReportedDropoffs
            || delivery.ControlReportedDropoffs != before.Delivery.ControlReportedDropoffs
        );

    private static bool HasChangedLater(Look look, List<Update> updates)
    {
        var countedUntil = look.Trial.EndTime ?? (look.Trial.NextBlockTime - look.Trial.Block);
        var changed = updates
            .Where(update => update.Sequence > look.SequenceBefore)
            .Select(update => update.Decline?.MatchId ?? update.LateCancel?.MatchId ?? update.Restored?.MatchId)
            .ToHashSet();
        return updates.Exists(update =>
            update.Match is { } match && CountsFrom(match) < countedUntil && changed.Contains(match.MatchId)
        );

        Timestamp CountsFrom(Match match) => look.Trial.Delivery is null ? match.Time : match.Time - match.LeftWait;
    }

    private sealed record Look(Trial Trial, long SequenceBefore, int DataLosses);
}
