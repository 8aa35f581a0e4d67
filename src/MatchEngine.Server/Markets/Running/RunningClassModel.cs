using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Models;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Running;

/// <summary>The model of a class market, which prices queues.</summary>
internal sealed class RunningClassModel : RunningModel
{
    private readonly ClassModel _model;
    private readonly Algorithm _algorithm;

    public RunningClassModel(ClassModel model, Algorithm? algorithm, ModelFailureRecord? lastFailure)
        : base(model, lastFailure, new FailureCatcher())
    {
        _model = model;
        _algorithm = model.ChooseAlgorithm(algorithm);
        Checks = new ClassEventChecks(model.Market);
        var info = model.Info with { Algorithm = _algorithm };
        Policy = IsGreedy
            ? new GreedyPolicy(model.Market)
            : info.CreatePolicy(Catcher.Wrap(model.CreateGradient()), needsShadowValues: true);
    }

    public Policy Policy { get; }

    public override ClassMarket Market => _model.Market;

    public override EventChecks Checks { get; }

    public override string AlgorithmName => IsGreedy ? Greedy : ModelInfo.Spell(_algorithm);

    public override bool HasGivenWayToGreedy => Policy.HasGivenWayToGreedy;

    public override IDispatcher CreateDispatcher(MarketState jobs) => new QueueDispatcher(jobs, Policy);

    public override ReadOnlyMemory<byte> ToFile() => _model.File;

    public override RunningModel WithSettings(MapMarket settings) => throw RefusalException.NotMapSettings();

    public override void CheckCanTakeOver(MarketState jobs)
    {
        foreach (var jobClass in jobs.Market.Classes)
        {
            if (Market.TryFindClass(jobClass.Id, out var index) && Market.Classes[index].Side != jobClass.Side)
            {
                throw RefusalException.InvalidModel(
                    $"The model: the class {Identifier.Quote(jobClass.Id)} has changed sides, and its jobs cannot. "
                        + "Give it a new id."
                );
            }
        }

        int[] lengths = [.. Market.Classes.Select(jobClass => jobs.CountWaiting(jobClass.Id))];
        if (Catcher.Read(() => Price(lengths), out var cause) is null)
        {
            throw RefusalException.InvalidModel($"The model fails at the market's present queues. {cause}");
        }
    }

    /// <summary>G at the present queue lengths, or zeros in baseline mode. Null if G fails on them.</summary>
    public float[]? ReadPrices(MarketState jobs) =>
        jobs.Mode == Mode.Baseline
            ? new float[Market.Classes.Length]
            : Catcher.Read(() => Price(jobs.QueueLengths[..Market.Classes.Length]), out _);

    /// <summary>The same, for another thread.</summary>
    public RunningClassModel Copy() => new(_model, _algorithm, FallbackCause);

    private float[] Price(ReadOnlySpan<int> queueLengths)
    {
        var prices = new float[queueLengths.Length];
        Policy.Price(queueLengths, prices);
        return prices;
    }
}
