using MatchEngine.Fleet.Delivery;

namespace MatchEngine.Fleet.Rivals;

/// <summary>A rival in delivery, with all its settings chosen. It knows the world's true travel times.</summary>
/// <param name="Inserts">
/// True for <c>insertion</c>, which adds an order wherever it costs least. <c>single</c> adds it at the end of a run.
/// </param>
/// <param name="TimePrice">What a minute of a courier's time costs, in minutes of delay at a door (ρ).</param>
/// <param name="LeadMinutes">A pair is made only this long before its courier has to act on it.</param>
public sealed record DeliveryRival(bool Inserts, double TimePrice, double LeadMinutes)
{
    private static readonly double[] TimePrices = [0, 0.5, 1.5];
    private static readonly double[] LeadsMinutes = [1, 5];

    public string Name => Inserts ? "insertion" : "single";

    /// <summary>For people to read.</summary>
    public string Settings => $"with a time price of {TimePrice} and a lead of {LeadMinutes} min";

    /// <summary>The settings that it is tuned over. One that is given is not searched for.</summary>
    public static DeliveryRival[] All(bool inserts, double? timePrice = null, double? leadMinutes = null) =>
        [
            .. from price in timePrice is null ? TimePrices : [timePrice.Value]
            from lead in leadMinutes is null ? LeadsMinutes : [leadMinutes.Value]
            select new DeliveryRival(inserts, price, lead),
        ];

    public DeliveryResult Replay(DeliveryScenario scenario)
    {
        var world = new DeliveryWorld(scenario);
        var dispatcher = new OrderAssigner(this, scenario, world);
        List<TimedEvent> events = [];
        while (!world.IsOver)
        {
            world.Step(events);
            dispatcher.RunRound();
        }

        return world.Result;
    }
}
