using MatchEngine.Core.Scores;
using MatchEngine.Core.Statistics;
using MatchEngine.Fleet;
using MatchEngine.Roads;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.Benchmarks;

/// <summary>One fleet on one city's trips. A policy is replayed when a figure first needs it, and only once.</summary>
/// <param name="comparison">Its market has advice on.</param>
/// <param name="known">The roads that the model goes by.</param>
internal sealed class GainCase(string city, int cars, FleetComparison comparison, RoadNetwork? known)
{
    private readonly Dictionary<string, PolicyRuns> _runs = [];

    public string Name => $"{city}, {cars} cars";

    public RiderGroups Groups => comparison.Groups;

    /// <summary>Rivals whose best settings are known. Any other is tuned.</summary>
    public FleetPolicy[] Tuned { get; init; } = [];

    public PolicyRuns Model => Vary("the model", scenario => scenario);

    public PolicyRuns WithNoAdvice => Vary("no advice", WithoutAdvice);

    public PolicyRuns WithNeither =>
        Vary("no next rides and no advice", scenario => WithoutAdvice(scenario) with { AnnounceMinutes = 0 });

    public PolicyRuns WithNoRoads => RunModel("the model with no roads", roads: null, scenario => scenario);

    public static Estimate GainInPercent(PolicyRuns runs, PolicyRuns other)
    {
        var percent = Math.Abs(other.NetValue.Mean) / 100;
        var gain = runs.GainOver(other);
        return new Estimate(gain.Mean / percent, gain.HalfWidth / percent);
    }

    public PolicyRuns WithHeedShare(double share) =>
        Vary($"{100 * share}% heeding", scenario => scenario with { HeedShare = share });

    public PolicyRuns Rival(string name) =>
        Once(name, () => Array.Find(Tuned, rival => rival.Name == name) is { } tuned ? Run([tuned]) : Tune(name));

    public PolicyRuns Tune(string rival)
    {
        using var names = new FleetPolicyNames(comparison.Market);
        return Run(names.Parse(rival));
    }

    private static Scenario WithoutAdvice(Scenario scenario) =>
        scenario with
        {
            Market = scenario.Market.WithReposition(isOn: false),
        };

    private PolicyRuns Vary(string name, Func<Scenario, Scenario> change) => RunModel(name, known, change);

    private PolicyRuns RunModel(string name, RoadNetwork? roads, Func<Scenario, Scenario> change) => Once(name, () =>
        {
            using var names = new FleetPolicyNames(comparison.Market, roads);
            var general = names.Parse("general")[0];
            return Run([general with { Name = name, Replay = scenario => general.Replay(change(scenario)) }]);
        });

    private PolicyRuns Once(string name, Func<PolicyRuns> run)
    {
        if (!_runs.TryGetValue(name, out var runs))
        {
            runs = run();
            _runs.Add(name, runs);
            Rounds.Note(
                $"  {Name}: {name} earns {runs.NetValue.Mean:N0} and serves {runs.Total.Left.ServedShare():P1}, "
                    + $"with {runs.EmptySecondsPerRide / 60:F2} empty minutes a ride and {runs.AdviceHeeded:N0} "
                    + $"of {runs.AdviceGiven:N0} advice heeded ({runs.Policy.Settings})."
            );
        }

        return runs;
    }

    private PolicyRuns Run(List<FleetPolicy> settings) => comparison.Run([cars], [settings], _ => { })[0].Policies[0];
}
