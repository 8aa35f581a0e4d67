using MatchEngine.Core.Markets;

namespace MatchEngine.Models.Map;

/// <summary>The G that ships with the engine, for any map market. <c>matchengine-train general</c> makes it.</summary>
public static class GeneralModel
{
    public static MapModel For(MapMarket market, Device device = Device.Cpu)
    {
        using var stream = typeof(GeneralModel).Assembly.GetManifestResourceStream("general.onnx")!;
        var file = new byte[stream.Length];
        stream.ReadExactly(file);
        var model = ModelFile.Decode(ModelFile.WithMarket(file, market), "The general model", device);
        return ModelFile.Expect<MapModel>(model, "The general model is not that of a map market.");
    }
}
