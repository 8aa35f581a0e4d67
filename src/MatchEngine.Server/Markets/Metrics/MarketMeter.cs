using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Markets.Metrics;

/// <summary>
/// A market's figures under one model. Its writer sets them, and any thread may read them, so that a scrape never waits
/// for a writer.
/// </summary>
internal sealed class MarketMeter
{
    private readonly int[] _queueLengths;
    private readonly KeyValuePair<string, object?>[] _leftTags;
    private readonly KeyValuePair<string, object?>[] _rightTags;

    public MarketMeter(RunningModel running, Ledger ledger)
    {
        Running = running;
        Arrivals = new ArrivalDrift(running.Market);
        Orders = running.Market.IsDelivery ? new WaitingOrders(ledger.Jobs) : null;
        _queueLengths = new int[running.Market.Classes.Length];
        var marketTag = new KeyValuePair<string, object?>("market", running.Market.Name);
        _leftTags = [marketTag, new("side", "left")];
        _rightTags = [marketTag, new("side", "right")];
        NoteState(ledger);
    }

    public RunningModel Running { get; }

    public ArrivalDrift Arrivals { get; }

    /// <summary>Null outside a delivery market.</summary>
    public WaitingOrders? Orders { get; }

    /// <summary>Of the model's classes.</summary>
    public IReadOnlyList<int> QueueLengths => _queueLengths;

    public int Waiting { get; private set; }

    public int LiveMatches { get; private set; }

    public MarketTotals Totals { get; private set; }

    public Mode Mode { get; private set; }

    public bool IsInTrial { get; private set; }

    /// <summary>A trial has ended itself, and nobody has set a mode or started a trial since.</summary>
    public bool HasTrialFallenBack { get; private set; }

    public RecentScore Recent { get; } = new();

    public long ClockOffsetMicroseconds { get; private set; }

    public bool IsClockPaused { get; private set; }

    public void NoteState(Ledger ledger)
    {
        ledger.Jobs.QueueLengths[.._queueLengths.Length].CopyTo(_queueLengths);
        Waiting = ledger.Jobs.WaitingCount;
        LiveMatches = ledger.Jobs.LiveMatchCount;
        Totals = ledger.Jobs.Totals;
        Mode = ledger.Jobs.Mode;
        IsInTrial = ledger.Jobs.Scoreboard.RunningTrial is not null;
        HasTrialFallenBack = ledger.Jobs.Scoreboard.LastChange?.Cause == ModeCause.Fallback;
        Recent.Note(ledger.Jobs.Scoreboard.History);
        ClockOffsetMicroseconds = ledger.ClockOffsetMicroseconds;
        IsClockPaused = ledger.IsClockPaused;
    }

    public void NoteMatch(Match match)
    {
        Instruments.Wait.Record(match.Left.WaitMicroseconds / 1e6, _leftTags);
        Instruments.Wait.Record(match.Right.WaitMicroseconds / 1e6, _rightTags);
    }
}
