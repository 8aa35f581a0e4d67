using MatchEngine.Core.Markets;

namespace MatchEngine.Models.Map;

/// <summary>
/// The G that ships with the engine, for any map market: one for rides, and one for delivery.
/// <c>matchengine-train general</c> makes them.
/// </summary>
public static class GeneralModel
{
    public static MapModel For(MapMarket market, Device device = Device.Cpu)
    {
        var name = market.Settings.IsDelivery ? "general-delivery.onnx" : "general.onnx";
        using var stream = typeof(GeneralModel).Assembly.GetManifestResourceStream(name)!;
        var file = new byte[stream.Length];
        stream.ReadExactly(file);

        // The file holds no path, so the model has the same id on each machine.
        var withMarket = ModelFile.WithMarket(file, market.WithRoadsPath(null));
        var decoded = ModelFile.Decode(withMarket, "The general model", device);
        var model = ModelFile.Expect<MapModel>(decoded, "The general model is not that of a map market.");
        model.SetRoadsPath(market.RoadsPath);
        return model;
    }
}
