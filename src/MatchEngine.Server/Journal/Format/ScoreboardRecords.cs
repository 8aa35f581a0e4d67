using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Core.State;
using MatchEngine.Core.Trials;

namespace MatchEngine.Server.Journal.Format;

/// <summary>The records of a market's mode, its trial and its scores.</summary>
internal static class ScoreboardRecords
{
    public static ModeChangedRecord ToRecord(Effect.ModeChanged changed) =>
        new()
        {
            Time = changed.TimeMicroseconds,
            Sequence = changed.Sequence,
            Mode = (StoredMode)changed.Mode,
            Cause = (StoredCause)changed.Cause,
            SkippedBlocks = changed.SkippedBlocks,
        };

    public static Effect.ModeChanged ToEffect(ModeChangedRecord record) =>
        new(record.Time, record.Sequence, (Mode)record.Mode, (ModeCause)record.Cause)
        {
            SkippedBlocks = record.SkippedBlocks,
        };

    public static TrialStartedRecord ToRecord(Effect.TrialStarted started) =>
        new()
        {
            Time = started.TimeMicroseconds,
            Plan = ToRecord(started.Plan),
            Costs = { ToRecords(started.Costs) },
        };

    public static Effect.TrialStarted ToEffect(TrialStartedRecord record) =>
        new(record.Time, ToPlan(record.Plan), ToCosts(record.Costs));

    public static ScoreboardRecord ToRecord(this ScoreboardSnapshot board) =>
        new()
        {
            LastChange = board.LastChange is { } changed ? ToRecord(changed) : null,
            Trial = board.Trial is { } trial ? ToRecord(trial) : null,
            Total = ToRecord(board.Total),
            Minutes = { board.Minutes.Select(ToRecord) },
        };

    public static ScoreboardSnapshot ToScoreboard(this ScoreboardRecord record) =>
        new(
            record.LastChange is { } changed ? ToEffect(changed) : null,
            record.Trial is { } trial ? ToTrial(trial) : null,
            ToScore(record.Total),
            [.. record.Minutes.Select(minute => new MinuteScore(minute.StartTime, ToScore(minute.Score)))]
        );

    public static DelayRecord ToRecord(Delay delay) =>
        new()
        {
            Sequence = delay.Sequence,
            Time = delay.TimeMicroseconds,
            Length = delay.Microseconds,
        };

    public static Delays ToDelays(IReadOnlyCollection<DelayRecord> records) =>
        records.Count == 0
            ? Delays.None
            : new Delays([.. records.Select(record => new Delay(record.Sequence, record.Time, record.Length))]);

    private static TrialRecord ToRecord(Trial trial) =>
        new()
        {
            Plan = ToRecord(trial.Plan),
            Costs = { ToRecords(trial.Costs) },
            ModeBefore = (StoredMode)trial.ModeBefore,
            StartTime = trial.StartMicroseconds,
            EndTime = trial.End?.TimeMicroseconds,
            FellBack = trial.End is { HasFallenBack: true },
            Blocks = { trial.Blocks.Select(ToRecord) },
        };

    private static Trial ToTrial(TrialRecord record) =>
        new(ToPlan(record.Plan), ToCosts(record.Costs), (Mode)record.ModeBefore, record.Blocks.Select(ToScore))
        {
            StartMicroseconds = record.StartTime,
            End = record.EndTime is { } end ? new TrialEnd(end, record.FellBack) : null,
        };

    private static TrialPlanRecord ToRecord(TrialPlan plan) =>
        new()
        {
            Control = (StoredMode)plan.Control,
            Block = plan.BlockMicroseconds,
            WarmUp = plan.WarmUpMicroseconds,
            Seed = plan.Seed,
        };

    private static TrialPlan ToPlan(TrialPlanRecord record) =>
        new((Mode)record.Control, record.Block, record.WarmUp, record.Seed);

    private static IEnumerable<ClassCostsRecord> ToRecords(Costs costs) =>
        costs.Classes.Select(one => new ClassCostsRecord
        {
            ClassId = one.ClassId,
            PerSecond = one.PerSecond,
            PerLoss = one.PerLoss,
        });

    private static Costs ToCosts(IEnumerable<ClassCostsRecord> records) =>
        new(records.Select(record => new ClassCosts(record.ClassId, record.PerSecond, record.PerLoss)));

    private static MinuteRecord ToRecord(MinuteScore minute) =>
        new() { StartTime = minute.StartMicroseconds, Score = ToRecord(minute.Score) };

    private static ScoreRecord ToRecord(Score score) =>
        new()
        {
            Left = ToRecord(score.Left),
            Right = ToRecord(score.Right),
            NetValue = score.NetValue,
            PickupSeconds = score.PickupSeconds,
            ReportedPickups = score.PickupErrors.Count,
            LateSeconds = score.PickupErrors.LateSeconds,
            AbsoluteErrorSeconds = score.PickupErrors.AbsoluteSeconds,
            CappedValues = score.CappedValues,
            LostWhileHeld = score.LostWhileHeld,
            AdviceGiven = score.Advice.Given,
            AdviceFollowed = score.Advice.Followed,
            AdvisedSeconds = score.Advice.DrivenSeconds,
            Delivery = score.Delivery == default ? null : ToRecord(score.Delivery),
        };

    private static Score ToScore(ScoreRecord record) =>
        new(ToScore(record.Left), ToScore(record.Right), record.NetValue, record.PickupSeconds)
        {
            PickupErrors = new EstimateErrors(record.ReportedPickups, record.LateSeconds, record.AbsoluteErrorSeconds),
            CappedValues = record.CappedValues,
            LostWhileHeld = record.LostWhileHeld,
            Advice = new AdviceScore(record.AdviceGiven, record.AdviceFollowed, record.AdvisedSeconds),
            Delivery = record.Delivery is { } delivery ? ToScore(delivery) : default,
        };

    private static DeliveryScoreRecord ToRecord(DeliveryScore score) =>
        new()
        {
            ClickToDoorSeconds = score.ClickToDoorSeconds,
            WithDeadline = score.WithDeadline,
            Late = score.Late,
            DrivingSeconds = score.DrivingSeconds,
            ReportedDropoffs = score.DropoffErrors.Count,
            LateSeconds = score.DropoffErrors.LateSeconds,
            AbsoluteErrorSeconds = score.DropoffErrors.AbsoluteSeconds,
        };

    private static DeliveryScore ToScore(DeliveryScoreRecord record) =>
        new(record.ClickToDoorSeconds, record.WithDeadline, record.Late, record.DrivingSeconds)
        {
            DropoffErrors = new EstimateErrors(
                record.ReportedDropoffs,
                record.LateSeconds,
                record.AbsoluteErrorSeconds
            ),
        };

    private static SideScoreRecord ToRecord(SideScore score) =>
        new()
        {
            Arrivals = score.Arrivals,
            Served = score.Served,
            Lost = score.Lost,
            WaitSeconds = score.WaitSeconds,
        };

    private static SideScore ToScore(SideScoreRecord record) =>
        new(record.Arrivals, record.Served, record.Lost, record.WaitSeconds);
}
