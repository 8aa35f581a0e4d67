namespace MatchEngine.Training.Evaluation.Map;

/// <summary>The settings that one policy has tried with one fleet.</summary>
/// <param name="first">The settings to start with.</param>
internal sealed class PolicySearch(List<FleetPolicy> first, int cars, int replications)
{
    private readonly List<PolicyRuns> _tried = [];

    /// <summary>The first settings make one step, and a rival's search may add more.</summary>
    public int Steps => 1 + (first[0].Search?.Steps.Length ?? 0);

    public int MostSettings => first[0].Search?.MostSettings ?? first.Count;

    public int SettingsTried => _tried.Count;

    public IEnumerable<PolicyRuns> BestFirst => _tried.OrderByDescending(runs => runs.NetValue.Mean);

    /// <returns>The settings that this step adds. They must be replayed before the next one.</returns>
    public List<PolicyRuns> TakeStep(int step)
    {
        if (step >= Steps)
        {
            return [];
        }

        var settings = step == 0 ? first : Untried(step - 1);
        var added = settings.ConvertAll(policy => new PolicyRuns(policy, cars, replications));
        _tried.AddRange(added);
        return added;
    }

    private List<FleetPolicy> Untried(int step)
    {
        var best = BestFirst.First().Policy;
        var rivals = best.Search!.Steps[step](best.Rival!).Except(_tried.Select(runs => runs.Policy.Rival!));
        return [.. rivals.Select(rival => FleetPolicy.Of(best.Name, rival, best.Search))];
    }
}
