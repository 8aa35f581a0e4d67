using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;

namespace MatchEngine.Models;

/// <summary>The model of a class market.</summary>
public sealed class ClassModel : Model
{
    private readonly Device _device;
    private readonly PriceCurves? _curves;
    private readonly Network? _network;
    private OnnxSession? _session;

    /// <param name="curves">The graph as price curves, if it has that shape.</param>
    /// <param name="network">The graph as a network, if it has that shape.</param>
    internal ClassModel(byte[] file, ModelInfo info, Device device, PriceCurves? curves, Network? network)
        : base(file, info.Training)
    {
        _device = device;
        _curves = curves;
        _network = network;
        Info = info;
    }

    public ModelInfo Info { get; }

    public override ClassMarket Market => Info.Market;

    /// <summary>The algorithm to run when a user asks for <paramref name="requested"/>, or for none.</summary>
    /// <exception cref="BadInputException">This model cannot run it.</exception>
    public Algorithm ChooseAlgorithm(Algorithm? requested)
    {
        if (Info.Algorithm != Algorithm.Unlimited)
        {
            return requested ?? Info.Algorithm;
        }

        if (requested == Algorithm.One)
        {
            throw new BadInputException(
                $"The model of {Identifier.Quote(Market.Name)} has no rate limits, as is the way of price curves, "
                    + "so it cannot run Algorithm 1. Leave out --algorithm."
            );
        }

        return Algorithm.Unlimited;
    }

    public override void CheckCanRun(Algorithm? requested) => ChooseAlgorithm(requested);

    /// <summary>G, in managed code if the graph has one of our two shapes, and otherwise by ONNX Runtime.</summary>
    public IGradient CreateGradient() => _curves ?? _network?.CreateGradient() ?? CreateRuntimeGradient();

    /// <param name="needsShadowValues">See <see cref="ShadowValuePolicy.NeedsShadowValues"/>.</param>
    public Policy CreatePolicy(Algorithm? requested = null, bool needsShadowValues = true)
    {
        var info = Info with { Algorithm = ChooseAlgorithm(requested) };
        return info.CreatePolicy(CreateGradient(), needsShadowValues);
    }

    public override void Dispose() => Interlocked.Exchange(ref _session, null)?.Dispose();

    /// <summary>G by ONNX Runtime, whatever the graph's shape.</summary>
    internal IGradient CreateRuntimeGradient()
    {
        _session ??= new OnnxSession(File.ToArray(), Signature.OfClasses(Market.Classes.Length), _device);
        return _session.Own(session => new OnnxGradient(session, Market.Classes.Length, _device));
    }

    internal override void Check()
    {
        ModelCheck.Run(this);

        // If G runs in managed code, the check alone has needed ONNX Runtime's memory.
        if (_curves is not null || _network is not null)
        {
            Dispose();
        }
    }
}
