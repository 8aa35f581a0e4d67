using Google.Protobuf.WellKnownTypes;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>A client that switches the town's mode, and runs trials with blocks of a second or two.</summary>
internal sealed class ModeChanges(ICaller caller)
{
    private Trial? _lastSeen;
    private int _lossesWhenSeen;

    public async Task RunAsync(Func<bool> goesOn)
    {
        while (goesOn())
        {
            var call = NextCall(caller.Timeline.Random);
            call.Market = Cluster.Town;
            var losses = caller.DataLosses;
            var reply = await caller.AskAsync(call);
            await CheckTotalsAsync(reply.Trial, losses);
            await caller.PauseAsync(2);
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

    /// <summary>
    /// Whoever owns the market, the blocks that were counted stay as they were, until a match of theirs changes.
    /// </summary>
    private async Task CheckTotalsAsync(Trial? trial, int losses)
    {
        if (trial is not null && trial.Seed == _lastSeen?.Seed && caller.DataLosses == _lossesWhenSeen)
        {
            var isSame = trial.BlocksCounted == _lastSeen.BlocksCounted && Equals(trial.NetValue, _lastSeen.NetValue);
            var hasCause =
                isSame
                || trial.BlocksCounted > _lastSeen.BlocksCounted
                || trial.ModelReportedPickups != _lastSeen.ModelReportedPickups
                || trial.ControlReportedPickups != _lastSeen.ControlReportedPickups
                || await HasEarlierMatchChangedAsync(_lastSeen.EndTime ?? (_lastSeen.NextBlockTime - _lastSeen.Block));
            BrokenPromiseException.Unless(hasCause || caller.DataLosses != _lossesWhenSeen, 2, () =>
                $"a trial was {_lastSeen}, and is {trial}."
            );
        }

        _lastSeen = trial;
        _lossesWhenSeen = losses;
    }

    /// <summary>Whether a match that was made before a change of mode has been undone or restored since.</summary>
    private async Task<bool> HasEarlierMatchChangedAsync(Timestamp time)
    {
        var status = (await caller.AskAsync(new Call { Market = Cluster.Town, Describe = false })).Status;
        List<Update> updates = [];
        while (updates.Count < status.LastSequence && caller.DataLosses == _lossesWhenSeen)
        {
            var page = await caller.AskAsync(new Call { Market = Cluster.Town, UpdatesFrom = updates.Count + 1 });
            updates.AddRange(page.Updates?.Items ?? []);
        }

        var earlier = updates.TakeWhile(update => update.ModeChange is null || update.ModeChange.Time < time).ToList();
        var changed = updates
            .Skip(earlier.Count)
            .Select(update => update.Decline?.MatchId ?? update.LateCancel?.MatchId ?? update.Restored?.MatchId)
            .ToHashSet();
        return earlier.Exists(update => update.Match is { } match && changed.Contains(match.MatchId));
    }
}
