using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Core.Statistics;

namespace MatchEngine.Core.Trials;

/// <summary>One measure in both arms.</summary>
/// <param name="HalfWidth">Of the difference's 95% interval. Null if one group has all of an arm's jobs.</param>
public readonly record struct ArmComparison(double Model, double Control, double? HalfWidth)
{
    public double Difference => Model - Control;
}

/// <summary>
/// Compares the arms of a trial, on the pairs of blocks that are over. A request is a job of the left side.
/// </summary>
public sealed class TrialReport
{
    /// <summary>With fewer groups, an interval rests on too little to act on.</summary>
    private const int FewestGroups = 6;

    private const int FewestGroupsToFallBack = 3;
    private const int FewestRequestsToFallBack = 50;

    /// <summary>A model may serve this much less of a share for the sake of its gain.</summary>
    private const double ToleratedLossOfService = 0.01;

    /// <summary>To see a gain four times in five, it must be this many half widths: (1.96 + 0.84) / 1.96.</summary>
    private const double HalfWidthsToSeeGain = 1.43;

    private readonly TrialPlan _plan;
    private readonly Dictionary<long, (Score Model, Score Control)> _groups = [];

    /// <param name="timeMicroseconds">The market's clock.</param>
    public TrialReport(Trial trial, long timeMicroseconds)
    {
        _plan = trial.Plan;
        BlocksOver = trial.BlockAt(trial.End?.TimeMicroseconds ?? timeMicroseconds);
        for (var first = 0; first + 2 <= BlocksOver; first += 2)
        {
            var isModelFirst = _plan.ModeOf(first) == Mode.Model;
            var model = trial.Blocks.ElementAtOrDefault(isModelFirst ? first : first + 1);
            var control = trial.Blocks.ElementAtOrDefault(isModelFirst ? first + 1 : first);
            if (model.Left.Ended > 0 || control.Left.Ended > 0)
            {
                var sums = _groups.GetValueOrDefault(_plan.GroupOf(first));
                _groups[_plan.GroupOf(first)] = (sums.Model.Plus(model), sums.Control.Plus(control));
                BlocksCounted += 2;
            }
        }

        Model = Score.Sum(_groups.Values.Select(group => group.Model));
        Control = Score.Sum(_groups.Values.Select(group => group.Control));
    }

    public int BlocksOver { get; }

    /// <summary>Those of the whole pairs that had requests.</summary>
    public int BlocksCounted { get; }

    public Score Model { get; }

    public Score Control { get; }

    /// <summary>For each request. Like the other measures, it is null until both arms have one.</summary>
    public ArmComparison? NetValue => Compare(score => score.NetValue, score => score.Left.Ended);

    public ArmComparison? ServedShare => Compare(score => score.Left.Served, score => score.Left.Ended);

    public ArmComparison? WaitSeconds => Compare(score => score.Left.WaitSeconds, score => score.Left.Served);

    public ArmComparison? PickupSeconds => Compare(score => score.PickupSeconds, score => score.Left.Served);

    /// <summary>The empty driving on advice, for each request. The net value has its cost.</summary>
    public ArmComparison? AdvisedSeconds => Compare(score => score.Advice.DrivenSeconds, score => score.Left.Ended);

    /// <summary>This and the next two are of the orders that got a courier, in a delivery market.</summary>
    public ArmComparison? ClickToDoorSeconds =>
        Compare(score => score.Delivery.ClickToDoorSeconds, score => score.Left.Served);

    public ArmComparison? LateShare => Compare(score => score.Delivery.Late, score => score.Delivery.WithDeadline);

    public ArmComparison? DrivingSeconds => Compare(score => score.CourierDrivingSeconds, score => score.Left.Served);

    public ArmComparison? LostShare => Compare(score => score.Left.Lost, score => score.Left.Ended);

    /// <summary>How many more blocks must end, with requests, before the intervals can be trusted.</summary>
    public int BlocksNeeded
    {
        get
        {
            var groups = _groups.Keys.ToHashSet();
            var next = BlocksOver / 2 * 2;
            while (groups.Count < FewestGroups)
            {
                groups.Add(_plan.GroupOf(next));
                next += 2;
            }

            return Math.Max(next - BlocksOver, 0);
        }
    }

    /// <summary>
    /// This is asked after every block, and each look is a chance to be wrong. So the loss must be twice as large as
    /// one report would need, unless the model is plainly to blame: it serves under half of the control's share and
    /// number, and holds most of those that it loses. A surge, or a lack of drivers, does not look like that.
    /// </summary>
    public bool ModelClearlyServesFewer
    {
        get
        {
            if (
                ServedShare is not { } served
                || Math.Min(Model.Left.Ended, Control.Left.Ended) < FewestRequestsToFallBack
            )
            {
                return false;
            }

            var isBeyondDoubt = served.Difference + (2 * served.HalfWidth) < -ToleratedLossOfService;
            var isToBlame =
                served.Model < served.Control / 2
                && 2 * Model.Left.Served < Control.Left.Served
                && 2 * Model.LostWhileHeld > Model.Left.Lost;
            return isToBlame || (isBeyondDoubt && _groups.Count >= FewestGroupsToFallBack);
        }
    }

    /// <summary>About how many blocks in all would show a gain of this share of the control's net value.</summary>
    public double? BlocksToSee(double gain)
    {
        if (BlocksNeeded > 0 || NetValue is not { HalfWidth: { } halfWidth, Control: > 0 } netValue)
        {
            return null;
        }

        var tooWideBy = HalfWidthsToSeeGain * halfWidth / (gain * netValue.Control);
        return Math.Ceiling(BlocksCounted * tooWideBy * tooWideBy);
    }

    /// <summary>
    /// Each arm's measure is a ratio of sums. The groups were drawn independently, so the error of the difference shows
    /// in how far it moves when each group is left out in turn (the jackknife).
    /// </summary>
    private ArmComparison? Compare(Func<Score, double> amount, Func<Score, double> count)
    {
        if (count(Model) <= 0 || count(Control) <= 0)
        {
            return null;
        }

        var differences = _groups.Values.Select(group => Ratio(Model, group.Model) - Ratio(Control, group.Control));
        var halfWidth = (_groups.Count - 1) * Estimate.Of(differences).HalfWidth;
        var isKnown = double.IsFinite(halfWidth ?? double.NaN);
        return new ArmComparison(Ratio(Model), Ratio(Control), isKnown ? halfWidth : null);

        double Ratio(Score arm, Score leftOut = default) =>
            (amount(arm) - amount(leftOut)) / (count(arm) - count(leftOut));
    }
}
