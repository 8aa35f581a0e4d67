using Google.OrTools.LinearSolver;
using MatchEngine.Core.Markets;

namespace MatchEngine.Simulation.Planning;

/// <summary>
/// The linear program for the rates and the slack of a <see cref="StaticPlan"/>. It measures money and flow against
/// the market's own sizes, so that the market's units do not affect the solver's tolerances.
/// </summary>
internal static class FlowProgram
{
    private const double Negligible = 1e-9;

    public static (double[] Rates, double[] Slack) Solve(ClassMarket market)
    {
        var moneyUnit = market.TypicalValue();
        var flowUnit = Math.Max(market.Classes.Max(jobClass => jobClass.ArrivalRate), double.Epsilon);
        using var program = new LinearProgram();
        var rates = program.AddVariables(market.Activities.Length);
        var slack = program.AddVariables(market.Classes.Length);

        // Every job that arrives is either matched or left as slack.
        foreach (var (index, jobClass) in market.Classes.Index())
        {
            var arrivals = jobClass.ArrivalRate / flowUnit;
            var matched = market.ActivitiesOf(index).ToArray().Select(activity => new Term(rates[activity], 1));
            program.AddConstraint(arrivals, arrivals, [new Term(slack[index], 1), .. matched]);
        }

        var values = market.Activities.Select((activity, index) => new Term(rates[index], activity.Value / moneyUnit));
        var costs = market.Classes.Select(
            (jobClass, index) => new Term(slack[index], -StaticPlan.UnmatchedCost(market, jobClass) / moneyUnit)
        );
        program.Maximize([.. values, .. costs]);
        return (Array.ConvertAll(rates, FlowOf), Array.ConvertAll(slack, FlowOf));

        double FlowOf(Variable variable)
        {
            var flow = variable.SolutionValue();
            return flow > Negligible ? flow * flowUnit : 0;
        }
    }
}
