using MatchEngine.Fleet;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.Training.Evaluation.Delivery;

/// <summary>
/// Puts every policy through the same delivery replays. A rival's settings are chosen for each fleet in hindsight, on
/// the first replication. One seed gives one result, on any number of cores.
/// </summary>
/// <param name="scenario">That of the first replication. With no shifts, some are made up for each fleet.</param>
internal sealed class DeliveryComparison(DeliveryScenario scenario, int replications)
{
    public DeliveryScenario Scenario => scenario;

    public int Replications => replications;

    public bool MakesUpShifts => scenario.Shifts.Count == 0;

    /// <summary>How many orders of the file are not in the scenario, as they lie off the world.</summary>
    public int OrdersOffRoads { get; init; }

    /// <summary>An order's length is that of its straight line, at the market's pace.</summary>
    public RiderGroups Groups { get; } =
        new([
            .. scenario.Orders.Select(order =>
                order with
                {
                    Seconds = 60 * scenario.Map.MinutesPerKm * order.Pickup.KmTo(order.Dropoff),
                }
            ),
        ]);

    /// <param name="fleets">The most couriers on duty at once: one number, if the scenario has its own shifts.</param>
    /// <param name="progress">Gets the share that is done, from any thread.</param>
    public PoliciesWithShifts[] Run(int[] fleets, List<DeliveryPolicy> policies, Action<double> progress)
    {
        double planned = fleets.Length * policies.Sum(CountReplays);
        var finished = 0;
        var cases = from couriers in fleets from policy in policies select (Couriers: couriers, Policy: policy);
        var runs = Replays.ResultsOf([.. cases], one => Replay(one.Policy, one.Couriers, ReportOne));
        return [.. fleets.Zip(runs.Chunk(policies.Count), (couriers, own) => new PoliciesWithShifts(couriers, own))];

        void ReportOne() => progress(Interlocked.Increment(ref finished) / planned);
    }

    private long CountReplays(DeliveryPolicy policy) =>
        policy is DeliveryPolicy.Rival rival
            ? TunedDeliveryRival.CountReplays(rival.Settings, scenario) + replications - 1
            : replications;

    private DeliveryRuns Replay(DeliveryPolicy policy, int couriers, Action reportOne)
    {
        if (policy is DeliveryPolicy.Engine engine)
        {
            return new DeliveryRuns(policy, ReplayFrom(0, one => DeliveryReplay.Run(one, engine.CreateDispatcher)));
        }

        var settings = ((DeliveryPolicy.Rival)policy).Settings;
        var tuned = TunedDeliveryRival.Search(settings, ScenarioOf(couriers, replication: 0), reportOne);
        return new DeliveryRuns(policy, [tuned.Result, .. ReplayFrom(1, one => tuned.Rival.Replay(one))], tuned);

        DeliveryResult[] ReplayFrom(int first, Func<DeliveryScenario, DeliveryResult> replay) =>
            Replays.ResultsOf([.. Enumerable.Range(first, replications - first)], replication =>
            {
                var result = replay(ScenarioOf(couriers, replication));
                reportOne();
                return result;
            });
    }

    private DeliveryScenario ScenarioOf(int couriers, int replication)
    {
        var seed = Replays.SeedOf(scenario.Seed, replication);
        var shifts = MakesUpShifts ? PlausibleShifts.For(scenario.Orders, couriers, seed) : scenario.Shifts;
        return scenario with { Shifts = shifts, Seed = seed };
    }
}
