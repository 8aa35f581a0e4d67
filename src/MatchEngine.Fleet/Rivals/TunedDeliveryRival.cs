using MatchEngine.Fleet.Delivery;

namespace MatchEngine.Fleet.Rivals;

/// <summary>A rival in the settings with which an order cost least, and what came of it in that scenario.</summary>
public sealed record TunedDeliveryRival(DeliveryRival Rival, int SettingsTried, DeliveryResult Result)
{
    /// <summary>How often <see cref="Search"/> reports a replay.</summary>
    public static int CountReplays(DeliveryRival[] settings, DeliveryScenario scenario) =>
        settings.Length + (Searched(settings, scenario) == scenario ? 0 : 1);

    /// <summary>Chooses in hindsight, on all cores. The result is that of the scenario's own rounds.</summary>
    /// <param name="reportOne">It is called after each replay, from any thread.</param>
    public static TunedDeliveryRival Search(
        DeliveryRival[] settings,
        DeliveryScenario scenario,
        Action reportOne,
        CancellationToken stopping = default
    )
    {
        var searched = Searched(settings, scenario);
        var best = Replays
            .ResultsOf(settings, rival => Replay(rival, searched), stopping)
            .MinBy(tuned => tuned.Result.Total.Cost)!;
        return searched == scenario ? best : Replay(best.Rival, scenario);

        TunedDeliveryRival Replay(DeliveryRival rival, DeliveryScenario on)
        {
            var tuned = new TunedDeliveryRival(rival, settings.Length, rival.Replay(on));
            reportOne();
            return tuned;
        }
    }

    private static DeliveryScenario Searched(DeliveryRival[] settings, DeliveryScenario scenario) =>
        settings.Length > 1 ? scenario.ForSearch() : scenario;
}
