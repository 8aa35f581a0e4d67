using System.Diagnostics;
using Google.Protobuf;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;
using MatchEngine.Models.Map;
using Microsoft.ML.OnnxRuntime;
using Onnx;

namespace MatchEngine.Models;

/// <summary>The model file: one standard ONNX graph for G, with the rest of the policy in its metadata.</summary>
public static class ModelFile
{
    private const int MaxMebibytes = 256;
    private const long IrVersion = 8;
    private const long Opset = 17;
    private const string Advice = "Make a model with matchengine-train.";

    /// <summary>Saves price curves, once the file has passed the checks that a reader will make.</summary>
    /// <returns>The model's id.</returns>
    public static string Write(string path, ModelInfo info, PriceCurves curves) => Write(path, Encode(info, curves));

    /// <summary>Saves a network, once the file has passed the checks that a reader will make.</summary>
    /// <returns>The model's id.</returns>
    public static string Write(string path, ModelInfo info, Network network) =>
        Write(path, Encode(info, NetworkGraph.Build(network)));

    /// <summary>Saves the G of a map market, once the file has passed the checks that a reader will make.</summary>
    /// <returns>The model's id.</returns>
    public static string Write(string path, MapMarket mapMarket, PriceHeads heads, string training)
    {
        var roads = RoadsPaths.AsWrittenTo(path, mapMarket.RoadsPath);
        return Write(path, Encode(mapMarket.WithRoadsPath(roads), heads, training));
    }

    /// <summary>For a command that has no meaning on a map.</summary>
    public static ClassModel ReadClassModel(string path) =>
        Expect<ClassModel>(
            Read(path),
            $"{path} is the model of a map market, and a market of classes needs its own. " + MarketFile.AdviceForMap
        );

    /// <param name="problem">What to say of the model of a class market.</param>
    public static MapModel ReadMapModel(string path, string problem) => Expect<MapModel>(Read(path), problem);

    /// <param name="file">A model that has been checked.</param>
    public static Market MarketOf(byte[] file) => ModelMetadata.ReadMarket(ModelProto.Parser.ParseFrom(file));

    /// <summary>The model as the kind that a caller needs. One of the other kind is disposed and refused.</summary>
    internal static T Expect<T>(Model model, string problem)
        where T : Model
    {
        if (model is T expected)
        {
            return expected;
        }

        model.Dispose();
        throw new BadInputException(problem);
    }

    /// <summary>The same model, for a map market with other settings or another name.</summary>
    /// <param name="file">A map model that has been checked.</param>
    public static byte[] WithMarket(ReadOnlySpan<byte> file, MapMarket mapMarket)
    {
        var proto = ModelProto.Parser.ParseFrom(file);
        ModelMetadata.ReplaceMarket(proto, mapMarket);
        return proto.ToByteArray();
    }

    public static Model Read(string path, Device device = Device.Cpu)
    {
        using var stream = UserFile.Open(path);
        if (stream.Length > MaxMebibytes * 1024 * 1024)
        {
            throw new BadInputException($"{path}: a model file may have {MaxMebibytes} MiB at most.");
        }

        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        var model = Decode(bytes, path, device);
        model.SetRoadsPath(RoadsPaths.AsReadFrom(path, model.Market.RoadsPath));
        return model;
    }

    public static byte[] Encode(ModelInfo info, PriceCurves curves) => Encode(info, PriceCurveGraph.Build(curves));

    public static byte[] Encode(MapMarket mapMarket, PriceHeads heads, string training) =>
        Encode(ModelMetadata.Encode(mapMarket, training), PriceHeadsGraph.Build(heads));

    internal static byte[] Encode(ModelInfo info, GraphProto graph) => Encode(ModelMetadata.Encode(info), graph);

    internal static byte[] Encode(IEnumerable<StringStringEntryProto> metadata, GraphProto graph) =>
        new ModelProto
        {
            IrVersion = IrVersion,
            ProducerName = "MatchEngine",
            OpsetImport = { new OperatorSetIdProto { Version = Opset } },
            Graph = graph,
            MetadataProps = { metadata },
        }.ToByteArray();

    /// <param name="source">What to call the bytes in a message.</param>
    public static Model Decode(byte[] bytes, string source, Device device = Device.Cpu)
    {
        Model? model = null;
        try
        {
            var proto = ModelProto.Parser.ParseFrom(bytes);
            if (proto.Graph is null)
            {
                throw new BadInputException($"this is not an ONNX model: it holds no graph. {Advice}");
            }

            model = Open(bytes, proto, device);
            model.Check();
            return model;
        }
        catch (Exception error)
            when (error is BadInputException or InvalidProtocolBufferException or OnnxRuntimeException)
        {
            model?.Dispose();
            var cause = error switch
            {
                InvalidProtocolBufferException => $"this is not an ONNX model, or it is damaged or cut short. {Advice}",
                OnnxRuntimeException => $"ONNX Runtime cannot run the model's graph. {error.Message}",
                _ => error.Message,
            };
            throw new BadInputException($"{source}: {cause}", error);
        }
    }

    private static Model Open(byte[] bytes, ModelProto proto, Device device) =>
        ModelMetadata.ReadMarket(proto) switch
        {
            MapMarket market => new MapModel(
                bytes,
                market,
                ModelMetadata.ReadTraining(proto),
                PriceHeadsGraph.Recognize(proto.Graph),
                device
            ),
            ClassMarket market => new ClassModel(
                bytes,
                ModelMetadata.ReadInfo(proto, market),
                device,
                PriceCurveGraph.Recognize(proto.Graph),
                NetworkGraph.Recognize(proto.Graph)
            ),
            _ => throw new UnreachableException(),
        };

    private static string Write(string path, byte[] bytes)
    {
        using var model = Decode(bytes, path);
        UserFile.Save(path, stream => stream.Write(bytes));
        return model.Id;
    }
}
