using MatchEngine.Core.Randomness;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Simulation.Replay;

/// <summary>
/// Runs recorded events through the server's own state machine. The runs differ only in the patience that they draw.
/// </summary>
public sealed record ReplayComparison(StaticPlan Plan, ReplayLog Log, int Replications, long Seed)
    : Comparison(Plan, Replications, Seed)
{
    public bool KeepsMatches { get; init; }

    /// <summary>In order. Each stretch lasts until the next one, or the end.</summary>
    public IReadOnlyList<long> StretchStartsMicroseconds { get; init; } = [];

    /// <summary>A few runs on the same log, with patience of their own, for choosing between policies.</summary>
    public ReplayComparison ForTuning() =>
        this with
        {
            Replications = Log.DrawnPatiences == 0 ? 1 : Math.Clamp(200_000 / Log.Arrivals, 2, 50),
            Stream = 1,
            KeepsMatches = false,
        };

    private protected override void RunOnce(int replication, PolicyResult result)
    {
        var accounts = new ReplayAccounts(
            Plan,
            keepsMatches: KeepsMatches && replication == 0,
            StretchStartsMicroseconds
        );
        var run = new ReplayRun(Plan, Log, result.Policy, accounts);
        result.Runs[replication] = run.Run(new FastRandom(Seed, Stream, replication));
        lock (result.Runs)
        {
            if (replication == 0)
            {
                result.QueuesOverTime = run.QueuesOverTime;
                result.KeptMatches = run.Accounts.KeptMatches;
            }

            if (result.Service.Count == 0)
            {
                result.Service = run.Accounts.Service;
                return;
            }

            foreach (var (total, ofThisRun) in result.Service.Zip(run.Accounts.Service))
            {
                total.Add(ofThisRun);
            }
        }
    }
}
