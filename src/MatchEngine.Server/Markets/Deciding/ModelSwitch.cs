using System.Diagnostics.CodeAnalysis;
using Google.Protobuf;
using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Metrics;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>
/// The model, the settings and the roads that a market runs, and each way in which they change. Every change goes into
/// the next commit and starts a new state machine. One that throws a <see cref="RefusalException"/> changes nothing.
/// </summary>
internal sealed partial class ModelSwitch
{
    /// <summary>How many expiries and matches one commit may hold, beyond those of its own events.</summary>
    public const int StepsOfCommit = 4096;

    private readonly Ledger _ledger;
    private readonly PendingCommit _pending;
    private readonly LiveClock _clock;
    private readonly Algorithm? _algorithm;
    private readonly ProcessContext _process;

    public ModelSwitch(
        RunningModel running,
        Algorithm? algorithm,
        Ledger ledger,
        PendingCommit pending,
        LiveClock clock,
        ProcessContext process
    )
    {
        _algorithm = algorithm;
        _ledger = ledger;
        _pending = pending;
        _clock = clock;
        _process = process;
        Use(running);
        NoteOwnRoads();
    }

    public RunningModel Running { get; private set; }

    public Matcher Matcher { get; private set; }

    /// <summary>Any thread may read this.</summary>
    public MarketMeter Meter { get; private set; }

    /// <summary>Null if travel is in straight lines.</summary>
    public CoverageWatch? Coverage { get; private set; }

    /// <param name="packed">Its file, as a <see cref="PackedModel"/>.</param>
    public void Publish(Model model, ByteString packed) =>
        Swap(model, new Record { ModelPublished = packed }, StoredChangeKind.Publish);

    public void RollBackTo(Model earlier) =>
        Swap(earlier, new Record { ModelRolledBack = true }, StoredChangeKind.Rollback);

    /// <summary>Replaces a model that has failed.</summary>
    public void FallBackTo(Model earlier)
    {
        var failure = new ModelFailureRecord(Running.FallbackCause) { FallbackModelId = earlier.Id };
        Swap(earlier, new Record { ModelRolledBack = true }, StoredChangeKind.Fallback, failure);
    }

    /// <summary>Goes on greedily, which needs no loading and keeps the classes of the events under way.</summary>
    public void FallBackIfFailed()
    {
        if (Running.Failure is { } cause)
        {
            LogFailed(_process.Logger, Running.Id, Identifier.Quote(Running.Market.Name), cause);
            var failure = new ModelFailureRecord { ModelId = Running.Id, Cause = cause };
            _pending.Apply(new Record { ModelFailed = failure });
            ChangeTo(Start(Running.Model, failure), StoredChangeKind.Fallback);
        }
    }

    /// <returns>Whether they differ from those that were in use.</returns>
    public bool PublishSettings(MapMarket settings)
    {
        var next = Running.WithSettings(settings);
        var json = next.SettingsJson;
        if (json != _ledger.SettingsJson)
        {
            _pending.Apply(new Record { SettingsPublished = json });
        }

        if (json == Running.SettingsJson)
        {
            return false;
        }

        ChangeTo(next, StoredChangeKind.Settings);
        return true;
    }

    /// <param name="roads">Their file is the ledger's draft. Null goes back to straight lines.</param>
    /// <param name="travel">The times on those roads, if they have learned the traffic already.</param>
    /// <returns>Whether they differ from those that were in use.</returns>
    public bool PublishRoads(MarketRoads? roads, ITravelTimes? travel = null)
    {
        var next = Running.WithRoads(roads, travel);
        _pending.Apply(
            new Record
            {
                RoadsChanged = new RoadsRecord { RoadsId = roads?.Id ?? "", Published = true },
            }
        );
        if (roads?.Id == Running.RoadsInUse?.Id)
        {
            return false;
        }

        ChangeTo(next, StoredChangeKind.Roads);
        return true;
    }

    /// <summary>While none are published, a new owner's own roads may differ from those of the last.</summary>
    private void NoteOwnRoads()
    {
        var lastId = _ledger.Roads.Id;
        var ownId = Running.RoadsInUse?.Id ?? "";
        if (ownId == lastId || _ledger.Roads.IsPublished)
        {
            return;
        }

        if (lastId.Length > 0)
        {
            LogOtherRoads(_process.Logger, Identifier.Quote(Running.Market.Name), lastId);
        }

        _pending.Apply(new Record { RoadsChanged = new RoadsRecord { RoadsId = ownId } });
        NoteInTrial(Running, StoredChangeKind.Roads);
    }

    private RunningModel Start(Model model, ModelFailureRecord? failure) =>
        RunningModel.Start(new MarketParts(model, Running.Market, Running.RoadsInUse), _algorithm, failure);

    private void Swap(Model model, Record change, StoredChangeKind kind, ModelFailureRecord? failure = null)
    {
        var next = Start(model, failure);
        next.CheckCanTakeOver(_ledger.Jobs);
        if (kind == StoredChangeKind.Publish && next.LacksItsRoads)
        {
            throw RefusalException.ModelNeedsRoads();
        }

        if (_ledger.SettingsJson is null && Running.SettingsJson.Length > 0)
        {
            // So far the settings are those inside the model in use, and they must not go with it.
            var areOfOwnFile = _ledger.Models.Latest is null;
            _pending.Apply(new Record { SettingsPublished = areOfOwnFile ? "" : Running.SettingsJson });
        }

        _pending.Apply(change);
        if (failure is not null)
        {
            _pending.Apply(new Record { ModelFailed = failure });
        }

        ChangeTo(next, kind);
    }

    private void ChangeTo(RunningModel next, StoredChangeKind kind)
    {
        NoteInTrial(next, kind);
        Use(next);
    }

    private void NoteInTrial(RunningModel next, StoredChangeKind kind)
    {
        if (_ledger.Jobs.Scoreboard.RunningTrial is not null)
        {
            var change = new TrialChangeRecord
            {
                Number = _ledger.TrialChanges.Count + 1,
                Time = _clock.TimeMicroseconds ?? MarketClock.NoTime,
                Kind = kind,
                ModelId = next.Id,
            };
            _pending.Apply(new Record { ChangedInTrial = change });
        }
    }

    [MemberNotNull(nameof(Running), nameof(Meter), nameof(Matcher))]
    private void Use(RunningModel running)
    {
        _ledger.Jobs.ChangeMarket(running.Market);
        _ledger.UnknownSides.SettleByClass().ForEach(_pending.Apply);
        Running = running;
        Meter = new MarketMeter(running, _ledger);
        if (running.RoadsInUse != Coverage?.Roads)
        {
            Coverage = running.RoadsInUse is { } roads ? new(roads, running.Market.Name, _process.Logger) : null;
        }

        if (running.LacksItsRoads)
        {
            LogLacksRoads(_process.Logger, running.Model.Id, Identifier.Quote(running.Market.Name));
        }

        if (running.CannotAdvise)
        {
            LogCannotAdvise(_process.Logger, Identifier.Quote(running.Market.Name), RunningModel.CannotAdviseWarning);
        }

        var author = new MatchAuthor(running.Id, RunId: _process.NewId()[..12]);
        Matcher = new Matcher(_ledger.Jobs, running.CreateDispatcher(_ledger.Jobs), author);
        Matcher.AllowSteps(StepsOfCommit);
    }

    [LoggerMessage(LogLevel.Error, "The model {Model} has failed, so the market {Market} matches greedily. {Cause}")]
    private static partial void LogFailed(ILogger logger, string model, string market, string cause);

    [LoggerMessage(
        LogLevel.Warning,
        "The model {Model} was made for roads, and the market {Market} runs it in straight lines."
    )]
    private static partial void LogLacksRoads(ILogger logger, string model, string market);

    [LoggerMessage(LogLevel.Warning, "No driver of {Market} is advised. {Cause}")]
    private static partial void LogCannotAdvise(ILogger logger, string market, string cause);

    [LoggerMessage(
        LogLevel.Warning,
        "The market {Market} leaves the roads {Roads}, because this replica's file names others or none. "
            + "Roads that are published hold on every replica."
    )]
    private static partial void LogOtherRoads(ILogger logger, string market, string roads);
}
