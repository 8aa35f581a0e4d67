using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Checks;

namespace MatchEngine.Server.Markets.Running;

/// <summary>The model of a map market, which prices each job, with the settings in use.</summary>
internal sealed class RunningMapModel : RunningModel
{
    private readonly MapModel _model;
    private readonly IJobPrices? _prices;
    private MapDispatcher? _dispatcher;

    public RunningMapModel(MapModel model, MapMarket settings, ModelFailureRecord? lastFailure)
        : base(model, lastFailure, new FailureCatcher())
    {
        _model = model;
        _prices = IsGreedy ? null : Catcher.Wrap(model.CreatePrices());
        Market = settings;
        Checks = new MapEventChecks(settings);
    }

    /// <summary>It shares the G of the other, because a model frees those that it made only when it goes.</summary>
    private RunningMapModel(RunningMapModel other, MapMarket settings)
        : base(other.Model, other.FallbackCause, other.Catcher)
    {
        _model = other._model;
        _prices = other._prices;
        Market = settings;
        Checks = new MapEventChecks(settings);
    }

    public override MapMarket Market { get; }

    public override EventChecks Checks { get; }

    public override string AlgorithmName => IsGreedy ? Greedy : "map";

    public override string SettingsJson => MarketFile.ToJson(Market);

    public override bool CarriesOtherSettings =>
        _model.Market.Settings != Market.Settings || _model.Market.HoldSeconds != Market.HoldSeconds;

    public override IDispatcher CreateDispatcher(MarketState jobs)
    {
        _dispatcher = new MapDispatcher(jobs, _prices);
        return _dispatcher;
    }

    public override ReadOnlyMemory<byte> ToFile() =>
        MarketFile.ToJson(_model.Market) == SettingsJson ? _model.File : ModelFile.WithMarket(_model.File.Span, Market);

    public override RunningModel WithSettings(MapMarket settings) => new RunningMapModel(this, settings);

    public override byte[] EncodeFixes(MarketState jobs) => StoredFixes.Encode(jobs, Market.Settings);

    public override void RestoreFixes(MarketState jobs, byte[] fixes) =>
        StoredFixes.Restore(jobs, Market.Settings, fixes);

    /// <summary>What a driver who became free at each place would be worth. Null if no G runs, or it fails.</summary>
    public double[]? ReadWorthOfDriverAt(IReadOnlyList<Place> places, long timeMicroseconds) =>
        Catcher.Read(() => _dispatcher?.WorthOfDriverAt(places, timeMicroseconds), out _);
}
