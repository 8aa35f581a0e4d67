using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;

namespace MatchEngine.Fleet;

/// <summary>What became of one rider.</summary>
/// <param name="WaitSeconds">Until the match, or until the rider gave up or the replay ended.</param>
public readonly record struct RiderResult(bool IsServed, double WaitSeconds, double PickupSeconds);

/// <summary>The result of one fleet replay, scored as the engine scores a market.</summary>
/// <param name="Riders">One for each of the scenario's trips.</param>
public sealed record FleetResult(Scenario Scenario, RiderResult[] Riders)
{
    private readonly Costs _costs = Costs.Of(Scenario.Market);

    public Score Total => Of(Enumerable.Range(0, Riders.Length));

    /// <param name="riders">Indexes of the scenario's trips.</param>
    public Score Of(IEnumerable<int> riders) => Score.Sum(riders.Select(OfRider));

    private Score OfRider(int index)
    {
        var (isServed, waitSeconds, pickupSeconds) = Riders[index];
        var waitCost = _costs.OfWait(MapSettings.RiderClassId, waitSeconds);
        if (!isServed)
        {
            var lost = new SideScore(Arrivals: 1, Served: 0, Lost: 1, WaitSeconds: 0);
            return new Score(
                lost,
                Right: default,
                -waitCost - _costs.OfLoss(MapSettings.RiderClassId),
                PickupSeconds: 0
            );
        }

        var served = new SideScore(Arrivals: 1, Served: 1, Lost: 0, waitSeconds);
        var value = Scenario.Trips[index].Fare - Scenario.Map.PickupCost(pickupSeconds / 60, pickupSeconds / 60);
        return new Score(served, Right: default, value - waitCost, pickupSeconds);
    }
}
