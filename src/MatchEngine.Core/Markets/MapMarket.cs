using MatchEngine.Core.Input;

namespace MatchEngine.Core.Markets;

/// <summary>A market of riders and drivers with places. Its only classes are <c>rider</c> and <c>driver</c>.</summary>
public sealed class MapMarket : Market
{
    /// <exception cref="BadInputException">A setting is out of range.</exception>
    public MapMarket(string name, MapSettings settings, double holdSeconds = DefaultHoldSeconds, string? notes = null)
        : base(name, timeUnitSeconds: 60, MarketChecks.Check(settings).Classes, holdSeconds)
    {
        Settings = settings;
        Notes = notes;
    }

    public MapSettings Settings { get; }

    internal override double PickupSeconds => Settings.PickupSeconds;

    public override bool IsDelivery => Settings.IsDelivery;

    public override MapMarket WithRoadsPath(string? path) =>
        new(Name, Settings, HoldSeconds, Notes) { RoadsPath = path };

    public MapMarket WithRounds(double seconds) =>
        new(Name, Settings with { RoundSeconds = seconds }, HoldSeconds, Notes) { RoadsPath = RoadsPath };

    public MapMarket WithReposition(bool isOn) =>
        new(Name, Settings with { Reposition = isOn }, HoldSeconds, Notes) { RoadsPath = RoadsPath };
}
