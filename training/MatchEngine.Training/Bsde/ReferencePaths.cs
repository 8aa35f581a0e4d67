using MatchEngine.Simulation;

namespace MatchEngine.Training.Bsde;

/// <summary>
/// The paper's Subroutine 1: a batch of paths of the reference process, each starting where it last ended. It also works out
/// every part of the loss that does not depend on the networks, so that a path's residual is
/// <c>e^(−rT)·V(end) − V(start) + constant + Σ weights·G − Σ e^(−rt)·h·(η + cut)·U⁺</c>.
/// </summary>
internal sealed class ReferencePaths
{
    private readonly BrownianProblem _problem;
    private readonly Recipe _recipe;
    private readonly ClassTerms[] _classes;
    private readonly double _constantPerInterval;
    private readonly float[] _normals;

    public ReferencePaths(BrownianProblem problem, Recipe recipe)
    {
        (_problem, _recipe) = (problem, recipe);
        var (market, plan, step) = (problem.Market, problem.Plan, recipe.Horizon / recipe.Intervals);
        var reference = problem.OnClasses(activity => plan.IsBasic(activity) ? recipe.BasicDrift : recipe.NonbasicDrift);

        // The minimum over Θ is cut·U − (η + cut)·U⁺ on each activity, and its first term is linear in G.
        var cuts = problem.OnClasses(activity => problem.LargestCut(activity, recipe.TrainingEta));
        var slack = plan.Slack.Select(flow => flow / problem.RootScale).ToArray();
        _classes = [.. market.Classes.Select((jobClass, index) => new ClassTerms(
            Noise: Math.Sqrt(jobClass.ArrivalRate / market.Scale * step),
            Drift: (reference[index] + slack[index]) * step,
            Kept: Math.Max(0, 1 - (jobClass.AbandonmentRate * step)),
            Cost: jobClass.WaitingCost * step,
            Weight: (cuts[index] - reference[index]) * step))];
        _constantPerInterval = step * (market.Activities.Select((activity, index) => activity.Value * problem.LargestCut(index, recipe.TrainingEta)).Sum()
            - market.Classes.Zip(slack, (jobClass, flow) => flow * StaticPlan.UnmatchedCost(market, jobClass)).Sum());
        Discounts = [.. Enumerable.Range(0, recipe.Intervals).Select(interval => Math.Exp(-market.DiscountRate * step * interval))];
        Ends = new float[recipe.Paths * _classes.Length];
        States = new float[recipe.Intervals * Ends.Length];
        Weights = new float[States.Length];
        Constants = new float[recipe.Paths];
        _normals = new float[(States.Length + 31) / 32 * 32];
    }

    /// <summary>At the start of each interval.</summary>
    public IReadOnlyList<double> Discounts { get; }

    /// <summary>The queues at the start of each interval, by interval, path and class.</summary>
    public float[] States { get; }

    /// <summary>Laid out like <see cref="States"/>.</summary>
    public float[] Weights { get; }

    /// <summary>One for each path.</summary>
    public float[] Constants { get; }

    /// <summary>By path and class. The next batch starts from these.</summary>
    public float[] Ends { get; }

    public void Simulate(FastRandom random)
    {
        random.FillNormals(_normals);
        var queues = new double[_classes.Length];
        for (var path = 0; path < _recipe.Paths; path++)
        {
            var ends = Ends.AsSpan(path * queues.Length, queues.Length);
            for (var jobClass = 0; jobClass < queues.Length; jobClass++)
            {
                queues[jobClass] = ends[jobClass];
            }

            var constant = 0.0;
            for (var interval = 0; interval < _recipe.Intervals; interval++)
            {
                constant += Discounts[interval] * Advance(queues, ((interval * _recipe.Paths) + path) * queues.Length, Discounts[interval]);
            }

            Constants[path] = (float)constant;
            for (var jobClass = 0; jobClass < queues.Length; jobClass++)
            {
                ends[jobClass] = (float)queues[jobClass];
            }
        }
    }

    /// <summary>One Euler step, which fills the row that starts at <paramref name="row"/> and returns the interval's cost.</summary>
    private double Advance(double[] queues, int row, double discount)
    {
        var cost = _constantPerInterval;
        for (var jobClass = 0; jobClass < queues.Length; jobClass++)
        {
            ref readonly var terms = ref _classes[jobClass];
            var increment = terms.Noise * _normals[row + jobClass];
            States[row + jobClass] = (float)queues[jobClass];
            Weights[row + jobClass] = (float)(discount * (terms.Weight - increment));
            cost += terms.Cost * queues[jobClass];
            queues[jobClass] = (queues[jobClass] * terms.Kept) + increment + terms.Drift;
        }

        return cost + _problem.Reflect(queues);
    }

    private readonly record struct ClassTerms(double Noise, double Drift, double Kept, double Cost, double Weight);
}
