using Google.Protobuf.WellKnownTypes;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>A client that switches the town's mode, and runs trials with blocks of a second or two.</summary>
internal sealed class ModeChanges(ICaller caller)
{
    private Trial? _lastSeen;
    private int _lossesWhenSeen;
    private long _sequenceBeforeSeen;

    public async Task RunAsync(Func<bool> goesOn)
    {
        while (goesOn())
        {
            var call = NextCall(caller.Timeline.Random);
            call.Market = Cluster.Town;
            var losses = caller.DataLosses;
            var sequence = await LastSequenceAsync();
            var reply = await caller.AskAsync(call);
            await CheckTotalsAsync(reply.Trial);
            (_lastSeen, _lossesWhenSeen, _sequenceBeforeSeen) = (reply.Trial, losses, sequence);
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
    private async Task CheckTotalsAsync(Trial? trial)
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
    }

    /// <summary>Whether a match that was made before a time has been undone or restored since the last look.</summary>
    private async Task<bool> HasEarlierMatchChangedAsync(Timestamp time)
    {
        var last = await LastSequenceAsync();
        List<Update> updates = [];
        while (updates.Count < last && caller.DataLosses == _lossesWhenSeen)
        {
            var page = await caller.AskAsync(new Call { Market = Cluster.Town, UpdatesFrom = updates.Count + 1 });
            updates.AddRange(page.Updates?.Items ?? []);
        }

        var changed = updates
            .Where(update => update.Sequence > _sequenceBeforeSeen)
            .Select(update => update.Decline?.MatchId ?? update.LateCancel?.MatchId ?? update.Restored?.MatchId)
            .ToHashSet();
        return updates.Exists(update =>
            update.Match is { } match && match.Time < time && changed.Contains(match.MatchId)
        );
    }

    private async Task<long> LastSequenceAsync() =>
        (await caller.AskAsync(new Call { Market = Cluster.Town, Describe = false })).Status.LastSequence;
}
