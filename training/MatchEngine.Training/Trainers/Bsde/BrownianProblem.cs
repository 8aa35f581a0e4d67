using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Training.Trainers.Bsde;

/// <summary>
/// A market as the paper's Brownian control problem, in which a queue is z = q/√n and a rate is the real one over n.
/// It goes beyond the paper in two ways: the plan's slack is a constant drift, and a class with no basic activity is
/// pushed off zero on its own. Immutable.
/// </summary>
internal sealed class BrownianProblem
{
    private const double Tolerance = 1e-8;
    private const int NoPartner = -1;

    private readonly Push[] _pushes;

    public BrownianProblem(StaticPlan plan)
    {
        Plan = plan;
        RootScale = Math.Sqrt(Market.Scale);
        _pushes = [.. Enumerable.Range(0, Market.Classes.Length).Select(CheapestPush)];
        TypicalQueue = Market.Classes.Average(jobClass =>
            Math.Sqrt(jobClass.ArrivalRate / Market.Scale / (2 * (jobClass.AbandonmentRate + Market.DiscountRate)))
        );

        // A price ranges from about minus the class's dual to the cost of a job that is never matched.
        var priceRanges = Market.Classes.Select(
            (jobClass, index) => Math.Abs(StaticPlan.UnmatchedCost(Market, jobClass) + plan.Duals[index])
        );
        var halfRange = priceRanges.Average() / 2;
        TypicalPrice = halfRange > 0 ? halfRange : Market.TypicalValue();
    }

    public StaticPlan Plan { get; }

    public ClassMarket Market => Plan.Market;

    /// <summary>The paper's √n.</summary>
    public double RootScale { get; }

    /// <summary>How far a scaled queue wanders when nothing but abandonment holds it back.</summary>
    public double TypicalQueue { get; }

    /// <summary>How far a price strays from minus its dual.</summary>
    public double TypicalPrice { get; }

    /// <summary>A drift that moves a typical queue within the market's memory.</summary>
    public double TypicalDrift => TypicalQueue / Market.Memory();

    /// <summary>
    /// The paper's Subroutine 2. It lifts each negative queue to zero by undoing matches of its cheapest basic
    /// activity, which lengthens the partner's queue as well. No push shortens a queue, so one pass is enough.
    /// </summary>
    /// <returns>The value of the pushes, v_B·ΔY, added up as they are made.</returns>
    public double Reflect(Span<double> queues)
    {
        var cost = 0.0;
        for (var jobClass = 0; jobClass < queues.Length; jobClass++)
        {
            if (queues[jobClass] < -Tolerance)
            {
                var shortfall = -queues[jobClass];
                var push = _pushes[jobClass];
                queues[jobClass] = 0;
                cost += shortfall * push.UnitCost;
                if (push.Partner != NoPartner)
                {
                    queues[push.Partner] += shortfall;
                }
            }
        }

        return cost;
    }

    /// <summary>Rθ: what a drift on each activity does to each queue.</summary>
    public double[] OnClasses(Func<int, double> activityDrift) =>
        [.. Market.Classes.Select((_, jobClass) => Market.ActivitiesOf(jobClass).ToArray().Sum(activityDrift))];

    /// <summary>The most that an activity's rate can be cut: min(√n·x*, η).</summary>
    public double LargestCut(int activity, double driftBound) => Math.Min(Plan.Rates[activity] / RootScale, driftBound);

    private Push CheapestPush(int jobClass)
    {
        var basic = Market.ActivitiesOf(jobClass).ToArray().Where(Plan.IsBasic).ToList();
        if (basic.Count == 0)
        {
            return new Push(NoPartner, Plan.Duals[jobClass]);
        }

        var cheapest = basic.Select(index => Market.Activities[index]).MinBy(activity => activity.Value);
        return new Push(cheapest.PartnerOf(jobClass), cheapest.Value);
    }

    /// <summary>How a class's queue is lifted off zero.</summary>
    private readonly record struct Push(int Partner, double UnitCost);
}
