namespace MatchEngine.Fleet.Rivals;

/// <summary>Wants one car for each rider who waits or has just been lost, until one has set out there.</summary>
internal sealed class Chase(Scenario scenario) : IAdviceGoals
{
    private readonly List<int> _unchased = [];
    private int _requestsSeen;

    public (List<Goal> Goals, List<FreeCar> Spare) Choose(FleetWorld world, List<FreeCar> cars, List<FreeCar> advisable)
    {
        _unchased.AddRange(Enumerable.Range(_requestsSeen, world.Requests - _requestsSeen));
        _requestsSeen = world.Requests;
        _unchased.RemoveAll(world.IsServed);
        var goals = _unchased.ConvertAll(rider => new Goal(rider, scenario.Trips[rider].Pickup, Cars: 1));
        _unchased.RemoveAll(rider => !world.IsWaiting(rider));
        return (goals, advisable);
    }

    public void NoteSent(Goal goal) => _unchased.Remove(goal.Rider);
}
