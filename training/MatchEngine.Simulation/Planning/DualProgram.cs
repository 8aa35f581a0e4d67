using Google.OrTools.LinearSolver;
using MatchEngine.Core.Markets;

namespace MatchEngine.Simulation.Planning;

/// <summary>
/// Chooses the duals of a <see cref="StaticPlan"/>. They are seldom unique, and a solver's first choice makes some
/// unused activity look as good as a used one. So in each connected part of the market, this makes the smallest loss
/// of a nonbasic activity as large as it can be. It uses any freedom that is left to give the two sides the same mean.
/// </summary>
internal sealed class DualProgram
{
    // A loss that cannot be made larger than this share of a typical value counts as a tie.
    private const double Tie = 1e-5;

    private readonly LinearProgram _program;
    private readonly ClassMarket _market;
    private readonly double _moneyUnit;

    // For each class: its connected part, whether the plan sees any of its jobs, its lowest valid dual, and its dual.
    private readonly int[] _parts;
    private readonly bool[] _hasFlow;
    private readonly double[] _floors;
    private readonly Variable[] _duals;

    private DualProgram(LinearProgram program, ClassMarket market, double[] rates, double[] slack)
    {
        _program = program;
        _market = market;
        _moneyUnit = market.TypicalValue();
        _parts = market.Components(_ => true);
        _hasFlow = new bool[market.Classes.Length];
        _floors = new double[market.Classes.Length];
        _duals = new Variable[market.Classes.Length];
        foreach (var (index, jobClass) in market.Classes.Index())
        {
            var hasSlack = slack[index] > 0;
            var floor = -StaticPlan.UnmatchedCost(market, jobClass) / _moneyUnit;
            _hasFlow[index] = hasSlack || market.ActivitiesOf(index).ToArray().Any(activity => rates[activity] > 0);
            _floors[index] = floor;
            _duals[index] = program.AddVariable(floor, hasSlack ? floor : double.PositiveInfinity);
        }
    }

    public static double[] Solve(ClassMarket market, double[] rates, double[] slack)
    {
        using var program = new LinearProgram();
        var duals = new DualProgram(program, market, rates, slack);
        var nonbasic = duals.ConstrainActivities(rates);
        var untied = duals.FindUntied(nonbasic);
        duals.MaximizeSmallestLosses(untied);
        duals.LevelSides();
        return duals.ReadSolution();
    }

    /// <summary>An activity's two duals must add up to at least its value, and exactly so if it is basic.</summary>
    private List<NonbasicActivity> ConstrainActivities(double[] rates)
    {
        var nonbasic = new List<NonbasicActivity>();
        foreach (var (index, activity) in _market.Activities.Index())
        {
            if (!_hasFlow[activity.Left] || !_hasFlow[activity.Right])
            {
                continue;
            }

            var value = activity.Value / _moneyUnit;
            Term[] sum = [new(_duals[activity.Left], 1), new(_duals[activity.Right], 1)];
            if (rates[index] > 0)
            {
                _program.AddConstraint(value, value, sum);
            }
            else
            {
                var constraint = _program.AddConstraint(value, double.PositiveInfinity, sum);
                var margin = _program.AddVariable(0, 2 * Tie);
                constraint.SetCoefficient(margin, -1);
                nonbasic.Add(new NonbasicActivity(constraint, margin, _parts[activity.Left]));
            }
        }

        return nonbasic;
    }

    /// <summary>A tied activity has no loss under any duals, so it would hold the smallest loss at zero.</summary>
    private List<NonbasicActivity> FindUntied(List<NonbasicActivity> nonbasic)
    {
        _program.Maximize(nonbasic.Select(activity => new Term(activity.Margin, 1)));
        var untied = nonbasic.FindAll(activity => activity.Margin.SolutionValue() > Tie);
        foreach (var activity in nonbasic)
        {
            activity.Margin.SetUb(0);
        }

        return untied;
    }

    private void MaximizeSmallestLosses(List<NonbasicActivity> untied)
    {
        var largestValue = _market.Activities.Select(activity => Math.Abs(activity.Value) / _moneyUnit).Append(1).Max();
        var largestUsefulLoss = 2 * (largestValue - _floors.Min());
        var smallestLosses = _program.AddVariables(_parts.Max() + 1, largestUsefulLoss);
        foreach (var activity in untied)
        {
            activity.Constraint.SetCoefficient(smallestLosses[activity.Part], -1);
        }

        _program.Maximize(smallestLosses.Select(loss => new Term(loss, 1)));

        // Changing a bound discards the solution, so all of it is read first.
        var reached = Array.ConvertAll(smallestLosses, loss => loss.SolutionValue());
        foreach (var (part, loss) in smallestLosses.Index())
        {
            loss.SetLb(reached[part] * (1 - 1e-7));
        }
    }

    private void LevelSides()
    {
        var classesWithFlow = Enumerable.Range(0, _duals.Length).Where(jobClass => _hasFlow[jobClass]);
        var distances = new List<Variable>();
        foreach (var part in classesWithFlow.GroupBy(jobClass => _parts[jobClass]))
        {
            distances.Add(AddDistanceBetweenSides([.. part]));
        }

        _program.Maximize(distances.Select(distance => new Term(distance, -1)));
    }

    /// <summary>Adds a variable that is at least the distance between the mean duals of the two sides.</summary>
    private Variable AddDistanceBetweenSides(int[] classes)
    {
        var lefts = classes.Count(IsLeft);
        var rights = classes.Length - lefts;
        var difference = classes.Select(index => new Term(_duals[index], IsLeft(index) ? 1.0 / lefts : -1.0 / rights));
        var above = _program.AddVariable();
        var below = _program.AddVariable();
        _program.AddConstraint(0, 0, [.. difference, new Term(above, -1), new Term(below, 1)]);

        var distance = _program.AddVariable();
        _program.AddConstraint(0, 0, [new Term(distance, -1), new Term(above, 1), new Term(below, 1)]);
        return distance;

        bool IsLeft(int jobClass) => _market.Classes[jobClass].Side == Side.Left;
    }

    private double[] ReadSolution()
    {
        var duals = new double[_duals.Length];
        for (var jobClass = 0; jobClass < duals.Length; jobClass++)
        {
            var dual = _hasFlow[jobClass] ? _duals[jobClass].SolutionValue() : _floors[jobClass];
            duals[jobClass] = dual * _moneyUnit;
        }

        // A class that the plan never sees gets the lowest valid dual, so that its jobs are matched if they do come.
        foreach (var jobClass in Enumerable.Range(0, duals.Length).Where(jobClass => !_hasFlow[jobClass]))
        {
            foreach (var index in _market.ActivitiesOf(jobClass))
            {
                var activity = _market.Activities[index];
                duals[jobClass] = Math.Max(duals[jobClass], activity.Value - duals[activity.PartnerOf(jobClass)]);
            }
        }

        return duals;
    }

    /// <param name="Margin">A small loss that the activity is asked to have. A tied activity cannot.</param>
    private sealed record NonbasicActivity(Constraint Constraint, Variable Margin, int Part);
}
