namespace MatchEngine.Training.Evaluation.Map;

/// <summary>How the policies did with one fleet.</summary>
/// <param name="Policies">In the order given, each with its best settings.</param>
internal sealed record PoliciesWithFleet(int Cars, PolicyRuns[] Policies)
{
    /// <summary>The one that the user most wants to know about: the first model, or else the first policy.</summary>
    public PolicyRuns Subject => Array.Find(Policies, runs => runs.Policy.Model is not null) ?? Policies[0];

    /// <summary>The best other rival. Failing that the best other model, or null.</summary>
    public PolicyRuns? BestRivalOf(PolicyRuns runs) =>
        Policies.Where(other => other != runs).MaxBy(other => (other.Policy.Rival is not null, other.NetValue.Mean));

    /// <summary>The rivals that a policy is set against besides its best one.</summary>
    public IEnumerable<PolicyRuns> LesserRivalsOf(PolicyRuns runs) =>
        Policies.Where(other => other.Policy.Rival is not null).Except([runs, BestRivalOf(runs)]).OfType<PolicyRuns>();
}
