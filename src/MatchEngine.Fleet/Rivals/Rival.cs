using MatchEngine.Core.Dispatch;
using MatchEngine.Core.State;
using MatchEngine.Roads;
using MatchEngine.Roads.Dispatching;

namespace MatchEngine.Fleet.Rivals;

/// <summary>
/// A rival policy with all its settings chosen. It knows the world's true travel times. With a bonus it is
/// <c>batch</c>, and with a look-ahead and advice too it is <c>batch-full</c>.
/// </summary>
/// <param name="BonusMinutes">Null for <c>nearest</c>.</param>
public sealed record Rival(double PeriodSeconds, double RadiusMinutes, double? BonusMinutes)
{
    /// <summary>How long before it is free it sees a busy car, if the scenario announces cars that early.</summary>
    public double LookAheadMinutes { get; init; }

    public AdviceRule? Advice { get; init; }

    /// <summary>For people to read.</summary>
    public string Settings =>
        BonusMinutes is null
            ? $"within {RadiusMinutes} min"
            : $"every {PeriodSeconds} s, within {RadiusMinutes} min, with a bonus of {BonusMinutes}"
                + (LookAheadMinutes > 0 ? $", {LookAheadMinutes} min ahead" : "")
                + (Advice is null ? "" : $", {Advice}");

    /// <summary>Announcing a car takes no random draw, so every policy still meets the same ones.</summary>
    public FleetResult Replay(Scenario scenario)
    {
        var own = scenario with
        {
            Market = scenario.Market.WithReposition(Advice is not null),
            AnnounceMinutes = Math.Min(LookAheadMinutes, scenario.AnnounceMinutes),
        };
        var adviser = Advice is null ? null : new Adviser(own, Advice);
        return FleetReplay.Run(own, state => CreateDispatcher(state, own.Roads), adviser);
    }

    /// <param name="roads">Those of the world. Null if its cars drive in straight lines.</param>
    internal IDispatcher CreateDispatcher(MarketState state, RoadNetwork? roads) =>
        BonusMinutes is { } bonus
            ? new BatchDispatcher(state, PeriodSeconds, RadiusMinutes, bonus, RoadTravelTimes.Of(roads))
            : new NearestDispatcher(state, RadiusMinutes, RoadTravelTimes.Of(roads));
}
