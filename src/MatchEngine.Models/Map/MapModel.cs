using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Markets;

namespace MatchEngine.Models.Map;

/// <summary>The model of a map market. Its graph may be any, and ONNX Runtime runs it.</summary>
public sealed class MapModel : Model
{
    private readonly OnnxSession _session;
    private MapMarket _market;

    internal MapModel(byte[] file, MapMarket market, string training, PriceHeads? heads, Device device)
        : base(file, training)
    {
        _market = market;
        Heads = heads;
        _session = new OnnxSession(file, Signature.OfMap, device);
    }

    public override MapMarket Market => _market;

    /// <summary>The graph's weights, if it is one that <c>prices</c> makes.</summary>
    public PriceHeads? Heads { get; }

    /// <summary>A graph with no output for a place's pull gives no advice, whatever its market says.</summary>
    public bool GivesAdvice => _session.OutputWidth > IJobPrices.FewestOutputs;

    /// <summary>Rides and delivery give G other units, so one's prices mean nothing to the other.</summary>
    /// <returns>Null if it serves a market with these settings.</returns>
    public string? WhyUnfitFor(MapSettings settings) =>
        (Market.Settings.Service, settings.Service) switch
        {
            (Service.Rides, Service.Delivery) => "The model was made for rides, and the market's service is delivery.",
            (Service.Delivery, Service.Rides) => "The model was made for delivery, and the market's service is rides.",
            _ => null,
        };

    public IJobPrices CreatePrices() =>
        _session.Own(session => new OnnxJobPrices(session, _session.InputWidth, _session.OutputWidth));

    public override void SetRoadsPath(string? path) => _market = _market.WithRoadsPath(path);

    public override void Dispose() => _session.Dispose();

    /// <summary>Tries the graph on made-up riders and drivers, in batches of several sizes.</summary>
    internal override void Check()
    {
        var prices = CreatePrices();
        var random = new Random(0);
        foreach (var rows in (int[])[1, 7, IJobPrices.MostRows])
        {
            var features = new float[rows * Features.Count];
            for (var index = 0; index < features.Length; index++)
            {
                features[index] = (index % Features.Count) switch
                {
                    Features.IsDriver or Features.IsGoal => random.Next(2),
                    < Features.Market or Features.UntilReady => random.NextSingle(),
                    _ => (2 * random.NextSingle()) - 1,
                };
            }

            prices.Evaluate(features, new float[rows * IJobPrices.Outputs]);
        }
    }
}
