using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.State;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Server.Journal.Format;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>
/// A model as a market runs it. A graph can fail on queues that no check had tried, so this watches every price. A
/// model that has failed still gives the market its classes, and the market then matches greedily. Not thread-safe.
/// </summary>
internal sealed class ActiveModel
{
    private const string Greedy = "greedy";

    private readonly Algorithm? _algorithm;
    private readonly IJobPrices? _jobPrices;
    private readonly WatchedModel _watched = new();

    /// <param name="requested">For a class model. Null takes the model's own.</param>
    /// <param name="lastFailure">The market's. It may be that of another model.</param>
    public ActiveModel(Model model, Algorithm? requested, ModelFailureRecord? lastFailure)
    {
        Model = model;
        IsGreedy = lastFailure?.ModelId == model.Id;
        StandsInFor = IsGreedy || lastFailure?.FallbackModelId == model.Id ? lastFailure : null;
        switch (model)
        {
            case MapModel ofMap when !IsGreedy:
                _jobPrices = _watched.Watch(ofMap.CreatePrices());
                break;
            case ClassModel ofClasses:
                _algorithm = ofClasses.ChooseAlgorithm(requested);
                var info = ofClasses.Info with { Algorithm = _algorithm.Value };
                Policy = IsGreedy
                    ? new GreedyPolicy(ofClasses.Market)
                    : info.CreatePolicy(_watched.Watch(ofClasses.CreateGradient()), needsShadowValues: true);
                break;
        }
    }

    public Model Model { get; }

    /// <summary>Null in a map market.</summary>
    public Policy? Policy { get; }

    /// <summary>In a map market, greedy is the shortest pickups first.</summary>
    public bool IsGreedy { get; }

    /// <summary>The failure that has put the market on this model, or on greedy. Null if there was none.</summary>
    public ModelFailureRecord? StandsInFor { get; }

    public string Id => IsGreedy ? Greedy : Model.Id;

    public string AlgorithmName =>
        this switch
        {
            { IsGreedy: true } => Greedy,
            { _algorithm: { } algorithm } => ModelInfo.Spell(algorithm),
            _ => "map",
        };

    /// <summary>Why G has failed, or null. From then on, every price is zero.</summary>
    public string? Failure => _watched.Failure;

    public IDispatcher CreateDispatcher(MarketState jobs) =>
        Policy is null ? new MapDispatcher(jobs, _jobPrices) : new QueueDispatcher(jobs, Policy);

    /// <summary>The same, for another thread.</summary>
    public ActiveModel Copy() => new(Model, _algorithm, StandsInFor);
}
