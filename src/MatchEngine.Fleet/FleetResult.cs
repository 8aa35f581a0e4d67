using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;

namespace MatchEngine.Fleet;

/// <summary>What became of one rider.</summary>
/// <param name="WaitSeconds">Until the match, or until the rider gave up or the replay ended.</param>
public readonly record struct RiderResult(bool IsServed, double WaitSeconds, double PickupSeconds)
{
    /// <summary>It was matched, would not wait for the pickup, and so was not served.</summary>
    public bool HasCancelled { get; init; }
}

/// <summary>The result of one fleet replay: what the engine would score, less the cost of cruising.</summary>
/// <param name="Riders">One for each of the scenario's trips.</param>
/// <param name="CruiseSeconds">
/// For each trip, how long idle cars drove toward its pickup point of their own accord. The cost counts with that trip,
/// so that groups of trips add up to the total.
/// </param>
public sealed record FleetResult(Scenario Scenario, RiderResult[] Riders, double[] CruiseSeconds)
{
    private readonly Costs _costs = Costs.Of(Scenario.Market);

    public Score Total => Of(Enumerable.Range(0, Riders.Length));

    /// <summary>The part of the costs that an engine's own scores do not hold.</summary>
    public double CruiseCost => CostOfCruise(CruiseSeconds.Sum());

    /// <param name="riders">Indexes of the scenario's trips.</param>
    public Score Of(IEnumerable<int> riders) => Score.Sum(riders.Select(OfRider));

    private double CostOfCruise(double seconds) => Scenario.Map.PickupCostPerMinute * seconds / 60;

    private Score OfRider(int index)
    {
        var (isServed, waitSeconds, pickupSeconds) = Riders[index];
        var waitCost = _costs.OfWait(MapSettings.RiderClassId, waitSeconds);
        var cruiseCost = CostOfCruise(CruiseSeconds[index]);
        if (!isServed)
        {
            var lost = new SideScore(Arrivals: 1, Served: 0, Lost: 1, WaitSeconds: 0);
            return new Score(
                lost,
                Right: default,
                -waitCost - cruiseCost - _costs.OfLoss(MapSettings.RiderClassId),
                PickupSeconds: 0
            );
        }

        var served = new SideScore(Arrivals: 1, Served: 1, Lost: 0, waitSeconds);
        var value = Scenario.Trips[index].Fare - Scenario.Map.PickupCost(pickupSeconds / 60, pickupSeconds / 60);
        return new Score(served, Right: default, value - waitCost - cruiseCost, pickupSeconds);
    }
}
