using MatchEngine.Core.Markets;

namespace MatchEngine.Fleet.Rivals;

/// <summary>A place that could use some more cars.</summary>
/// <param name="Rider">The trip whose pickup point it is.</param>
internal readonly record struct Goal(int Rider, Place Place, int Cars);

/// <summary>The part of an <see cref="AdviceRule"/> that says where cars are wanted, and which could go.</summary>
internal interface IAdviceGoals
{
    /// <param name="cars">All that are free, or soon will be.</param>
    /// <param name="advisable">Those of them that may be advised now, the ones to prefer first.</param>
    (List<Goal> Goals, List<FreeCar> Spare) Choose(FleetWorld world, List<FreeCar> cars, List<FreeCar> advisable);

    /// <summary>A driver has heeded the advice to go there.</summary>
    void NoteSent(Goal goal) { }
}
