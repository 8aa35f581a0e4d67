using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Roads.Dispatching;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Running;

/// <summary>The model of a map market, which prices each job, with the settings in use.</summary>
internal sealed class RunningMapModel : RunningModel
{
    private readonly MapModel _model;
    private readonly IJobPrices? _prices;

    public RunningMapModel(MapModel model, MapMarket settings, MarketRoads? roads, ModelFailureRecord? lastFailure)
        : base(model, lastFailure, new FailureCatcher())
    {
        _model = model;
        RoadsInUse = roads;

        // A publish refuses a model of the other service, but a replica's own file may change under a published one.
        _prices =
            IsGreedy || model.WhyUnfitFor(settings.Settings) is not null ? null : Catcher.Wrap(model.CreatePrices());
        Market = settings.WithRoadsPath(null);
        Checks = new MapEventChecks(settings);
    }

    /// <summary>It shares the G of the other, because a model frees those that it made only when it goes.</summary>
    private RunningMapModel(RunningMapModel other, MapMarket settings, MarketRoads? roads)
        : base(other.Model, other.FallbackCause, other.Catcher)
    {
        _model = other._model;
        RoadsInUse = roads;
        _prices = other._prices;
        Market = settings.WithRoadsPath(null);
        Checks = new MapEventChecks(settings);
    }

    /// <summary>It names no roads, because they are a part of their own, and no path may leave the replica.</summary>
    public override MapMarket Market { get; }

    /// <summary>Null if travel is in straight lines.</summary>
    public RoadNetwork? Roads => RoadsInUse?.Network;

    public override MarketRoads? RoadsInUse { get; }

    public override bool LacksItsRoads => _model.Market.RoadsPath is not null && RoadsInUse is null;

    public override bool WantsAdvice => Market.Settings.Reposition;

    public override bool HasRides => !Market.IsDelivery;

    public override bool CannotAdvise => WantsAdvice && !_model.GivesAdvice;

    /// <summary>The one that the market runs. Only the writer may use it.</summary>
    public MapDispatcher? Dispatcher { get; private set; }

    public override EventChecks Checks { get; }

    public override string AlgorithmName => _prices is null ? Greedy : "map";

    public override string SettingsJson => MarketFile.ToJson(Market);

    public override bool CarriesOtherSettings =>
        _model.Market.Settings != Market.Settings || _model.Market.HoldSeconds != Market.HoldSeconds;

    private ITravelTimes? NewTravel { get; init; }

    public override IDispatcher CreateDispatcher(MarketState jobs)
    {
        var travel = NewTravel ?? RoadTravelTimes.Of(Roads);

        // One that is there already has been kept through a change of roads.
        Dispatcher?.ChangeTravel(travel);
        Dispatcher ??= new MapDispatcher(jobs, _prices, travel);
        return Dispatcher;
    }

    public override ReadOnlyMemory<byte> ToFile()
    {
        var market = Market.WithRoadsPath(RoadsInUse is null ? null : RoadsPaths.OfFetched(RoadsInUse.Id));
        return MarketFile.ToJson(_model.Market) == MarketFile.ToJson(market)
            ? _model.File
            : ModelFile.WithMarket(_model.File.Span, market);
    }

    public override RunningModel WithSettings(MapMarket settings) =>
        settings.Settings.Service == Market.Settings.Service
            ? new RunningMapModel(this, settings, RoadsInUse)
            : throw RefusalException.InvalidModel(
                "A market cannot change between rides and delivery while it runs. Serve the other under a new name."
            );

    public override void CheckCanTakeOver(MarketState jobs)
    {
        if (_model.WhyUnfitFor(Market.Settings) is { } problem)
        {
            throw RefusalException.InvalidModel(problem);
        }
    }

    public override RunningModel WithRoads(MarketRoads? roads, ITravelTimes? travel = null) =>
        new RunningMapModel(this, Market, roads) { Dispatcher = Dispatcher, NewTravel = travel };

    public override bool ContinueChangeOfRoads() => Dispatcher!.ContinueChangeOfTravel();

    public override int? PlaceInLine(string jobId, long timeMicroseconds) =>
        Dispatcher!.PlaceInLine(jobId, timeMicroseconds);

    public override byte[] EncodeFixes(MarketState jobs) => StoredFixes.Encode(jobs, Market.Settings);

    public override void RestoreFixes(MarketState jobs, byte[] fixes) =>
        StoredFixes.Restore(jobs, Market.Settings, fixes);

    /// <summary>What a driver who became free at each place would be worth. Null if no G runs, or it fails.</summary>
    public double[]? ReadWorthOfDriverAt(IReadOnlyList<Place> places, long timeMicroseconds) =>
        Catcher.Read(() => Dispatcher?.WorthOfDriverAt(places, timeMicroseconds), out _);

    /// <summary>The same for one place, in any mode. Zero if there is no G, or it fails.</summary>
    public double QuoteWorthOfDriverAt(Place place, long timeMicroseconds) =>
        Catcher.Read(() => Dispatcher?.QuoteWorthOfDriverAt(place, timeMicroseconds), out _)?[0] ?? 0;
}
