using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Running;

/// <summary>
/// A model as a market runs it, with its dispatcher and its checks of events. A graph can fail on input that no check
/// had tried. A model that has failed still gives the market its classes, and the market then matches greedily. Only
/// the writer may run its G.
/// </summary>
internal abstract class RunningModel
{
    public const string LacksItsRoadsWarning =
        "The model was made for a market with roads, and runs in straight lines, at the market's minutesPerKm.";

    public const string CannotAdviseWarning =
        "The market has reposition on, but its model was made before there was advice, and gives none. Make a new "
        + "one with matchengine-train prices or retrain, and publish it.";

    protected const string Greedy = "greedy";

    /// <param name="lastFailure">The market's. It may be that of another model.</param>
    protected RunningModel(Model model, ModelFailureRecord? lastFailure, FailureCatcher catcher)
    {
        Model = model;
        Catcher = catcher;
        IsGreedy = lastFailure?.ModelId == model.Id;
        FallbackCause = IsGreedy || lastFailure?.FallbackModelId == model.Id ? lastFailure : null;
    }

    public Model Model { get; }

    /// <summary>With the settings in use, which need not be those that the model's file carries.</summary>
    public abstract Market Market { get; }

    public abstract EventChecks Checks { get; }

    /// <summary>In a map market, greedy is the shortest pickups first.</summary>
    public bool IsGreedy { get; }

    /// <summary>The failure that has put the market on this model, or on greedy. Null if there was none.</summary>
    public ModelFailureRecord? FallbackCause { get; }

    public string Id => IsGreedy ? Greedy : Model.Id;

    public abstract string AlgorithmName { get; }

    /// <summary>Why G has failed in a decision, or null. From then on, every price is zero.</summary>
    public string? Failure => Catcher.Failure;

    /// <inheritdoc cref="Core.Dispatch.Queues.Policy.HasGivenWayToGreedy"/>
    public virtual bool HasGivenWayToGreedy => false;

    /// <summary>The settings in use as a market file. Empty if the market has none apart from its model.</summary>
    public virtual string SettingsJson => "";

    /// <summary>The model's own file carries other settings than those in use.</summary>
    public virtual bool CarriesOtherSettings => false;

    /// <summary>Null if travel is in straight lines, as in a class market.</summary>
    public virtual MarketRoads? RoadsInUse => null;

    /// <summary>The model was made for a market with roads, and runs in straight lines.</summary>
    public virtual bool LacksItsRoads => false;

    /// <summary>The market has reposition on.</summary>
    public virtual bool WantsAdvice => false;

    /// <summary>It is a map market of rides, whose scores have pickups.</summary>
    public virtual bool HasRides => false;

    /// <summary>The market wants advice, and the model has no outputs for it.</summary>
    public virtual bool CannotAdvise => false;

    protected FailureCatcher Catcher { get; }

    /// <param name="algorithm">For a class model. Null takes the model's own.</param>
    public static RunningModel Start(MarketParts parts, Algorithm? algorithm, ModelFailureRecord? lastFailure) =>
        (parts.Model, parts.Settings) switch
        {
            (ClassModel model, _) => new RunningClassModel(model, algorithm, lastFailure),
            (MapModel model, MapMarket settings) => new RunningMapModel(model, settings, parts.Roads, lastFailure),
            _ => throw new ArgumentException("A map model needs the settings of a map market."),
        };

    public abstract IDispatcher CreateDispatcher(MarketState jobs);

    /// <summary>The model's file, with the settings and the roads in use. Any thread may call this.</summary>
    public abstract ReadOnlyMemory<byte> ToFile();

    /// <exception cref="RefusalException">The market has no settings apart from its model.</exception>
    public abstract RunningModel WithSettings(MapMarket settings);

    /// <param name="travel">The times on those roads, if they have learned the traffic already.</param>
    /// <exception cref="RefusalException">The market has no map.</exception>
    public virtual RunningModel WithRoads(MarketRoads? roads, ITravelTimes? travel = null) =>
        throw RefusalException.NotMapRoads();

    /// <inheritdoc cref="Core.Dispatch.Map.MapDispatcher.ContinueChangeOfTravel"/>
    public virtual bool ContinueChangeOfRoads() => false;

    /// <summary>Null for any job but a driver who waits in the lot of a queue.</summary>
    public virtual int? PlaceInLine(string jobId, long timeMicroseconds) => null;

    /// <exception cref="RefusalException">It cannot serve the jobs that wait under another model.</exception>
    public virtual void CheckCanTakeOver(MarketState jobs) { }

    /// <summary>The latest GPS fixes, as they are stored beside the journal.</summary>
    public virtual byte[]? EncodeFixes(MarketState jobs) => null;

    /// <summary>Gives recovered jobs the GPS fixes that were stored for them.</summary>
    public virtual void RestoreFixes(MarketState jobs, byte[] fixes) { }
}
