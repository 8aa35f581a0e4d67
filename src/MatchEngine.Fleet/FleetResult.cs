using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;

namespace MatchEngine.Fleet;

/// <summary>What became of one rider.</summary>
/// <param name="WaitSeconds">Until the match, or until the rider gave up or the replay ended.</param>
public readonly record struct RiderResult(bool IsServed, double WaitSeconds, double PickupSeconds)
{
    /// <summary>It was matched, would not wait for the pickup, and so was not served.</summary>
    public bool HasCancelled { get; init; }

    /// <summary>The part of the pickup in which the car was still on its last trip, at no cost to the fleet.</summary>
    public double BusySeconds { get; init; }
}

/// <summary>What came of the advice in a replay, as the world knows it.</summary>
/// <param name="DrivenSeconds">By the drivers who heeded it, until they got there or were matched.</param>
public readonly record struct AdviceTotals(int Given, int Heeded, double DrivenSeconds);

/// <summary>The result of one fleet replay: what the engine would score, less the cost of cruising.</summary>
/// <param name="Riders">One for each of the scenario's trips.</param>
/// <param name="CruiseSeconds">
/// For each trip, how long idle cars drove toward its pickup point of their own accord, or on advice that they got
/// while it was the latest request. The cost counts with that trip, so that groups of trips add up to the total.
/// </param>
public sealed record FleetResult(Scenario Scenario, RiderResult[] Riders, double[] CruiseSeconds)
{
    private readonly Costs _costs = Costs.Of(Scenario.Market);

    public Score Total => Of(Enumerable.Range(0, Riders.Length));

    public AdviceTotals Advice { get; init; }

    /// <summary>Those of the riders who were served.</summary>
    public double Fares => Riders.Index().Sum(rider => rider.Item.IsServed ? Scenario.Trips[rider.Index].Fare : 0);

    /// <summary>All driving with no rider on board: to pickups, on advice, and of the drivers' own accord.</summary>
    public double EmptySeconds => CruiseSeconds.Sum() + Riders.Sum(rider => rider.PickupSeconds - rider.BusySeconds);

    /// <summary>The part of the costs that an engine's own scores do not hold.</summary>
    public double CruiseCost => CostOfCruise(CruiseSeconds.Sum() - Advice.DrivenSeconds);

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
        var drivingSeconds = pickupSeconds - Riders[index].BusySeconds;
        var value = Scenario.Trips[index].Fare - Scenario.Map.PickupCost(pickupSeconds / 60, drivingSeconds / 60);
        return new Score(served, Right: default, value - waitCost - cruiseCost, pickupSeconds);
    }
}
