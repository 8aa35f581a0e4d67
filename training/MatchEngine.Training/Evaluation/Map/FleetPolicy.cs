using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Models.Map;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>A rival with its settings chosen, or a model.</summary>
/// <param name="Name">As the user typed it.</param>
/// <param name="Settings">For people to read.</param>
/// <param name="Replay">Any thread may call it.</param>
internal sealed record FleetPolicy(string Name, string Settings, Func<Scenario, FleetResult> Replay)
{
    public Rival? Rival { get; init; }

    /// <summary>The one that a rival's settings are from.</summary>
    public RivalSearch? Search { get; init; }

    public MapModel? Model { get; init; }

    public static FleetPolicy Of(string name, Rival rival, RivalSearch? search = null) =>
        new(name, rival.Settings, rival.Replay) { Rival = rival, Search = search };
}
