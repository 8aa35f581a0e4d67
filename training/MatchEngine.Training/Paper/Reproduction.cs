using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Models;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;
using MatchEngine.Terminal;
using MatchEngine.Training.Evaluation.Reports;
using MatchEngine.Training.Trainers.Bsde;

namespace MatchEngine.Training.Paper;

/// <summary>
/// Reproduces the paper's results: its three tables of costs, its two tables of activity use, and its histogram.
/// </summary>
internal static class Reproduction
{
    private const int MostHistogramReplications = 20;

    private static readonly string[] MarketsWithActivityTables = ["x-high", "zigzag-a"];

    public static void Run(IEnumerable<PaperProblem> problems, string folder, string picture)
    {
        var histogram = new GradientHistogram();
        var histogramMeans = new List<string>();
        var columns = new List<Column>();
        foreach (var (paper, simulation) in problems)
        {
            var plan = simulation.Plan;
            using var model = ReadOrTrainNetwork(paper, plan, folder, simulation.Seed);
            var policies = Contenders(paper, plan, model);
            var results = ProgressBar.Run($"Simulating {paper.Name}", progress => simulation.Run(policies, progress));
            columns.Add(new Column(paper, plan, results));
            if (paper.IsX)
            {
                var replications = Math.Min(simulation.Replications, MostHistogramReplications);
                var mean = histogram.Add(simulation with { Replications = replications }, model);
                histogramMeans.Add($"{mean:F2} on {paper.Name}");
            }
        }

        PrintCosts(columns);
        PrintActivityUse(columns);
        if (histogramMeans.Count > 0)
        {
            histogram.Save(picture);
            Console.WriteLine($"Wrote {picture}. The mean of G is {string.Join(", ", histogramMeans)}.");
        }
    }

    private static ClassModel ReadOrTrainNetwork(PaperMarket paper, StaticPlan plan, string folder, long seed)
    {
        var path = Path.Combine(folder, $"{paper.Name}.onnx");
        if (!File.Exists(path))
        {
            var problem = new BrownianProblem(plan);
            new BsdeRun(problem, Recipe.Fast(problem), path, seed).Run();
        }

        return paper.ReadModel(path, isNetwork: true);
    }

    /// <summary>In the order of <see cref="PaperMarket.Costs"/>.</summary>
    private static NamedPolicy[] Contenders(PaperMarket paper, StaticPlan plan, ClassModel model) =>
        [
            .. paper.Benchmarks(plan),
            new("Algorithm 1", _ => AsInPaper(model, Algorithm.One)),
            new("Algorithm 2", _ => AsInPaper(model, Algorithm.Two)),
        ];

    private static Policy AsInPaper(ClassModel model, Algorithm algorithm)
    {
        var info = model.Info with { Algorithm = algorithm, IsGuarded = false };
        return info.CreatePolicy(model.CreateGradient(), needsShadowValues: false);
    }

    private static void PrintCosts(List<Column> columns)
    {
        foreach (var table in columns.GroupBy(column => column.Paper.Table))
        {
            var rows = new List<string[]>();
            foreach (var (policy, result) in table.First().Results.Index())
            {
                var costs = table.Select(column => $"{column.Results[policy].Cost} ({column.Paper.Costs[policy]:N0})");
                rows.Add([result.Policy.Name, .. costs]);
            }

            Console.WriteLine($"\n{table.Key}: our cost with its 95% interval, and the paper's in brackets.");
            TextTable.Print(["Policy", .. table.Select(column => column.Paper.Name)], rows);
        }
    }

    private static void PrintActivityUse(List<Column> columns)
    {
        foreach (var column in columns.Where(column => MarketsWithActivityTables.Contains(column.Paper.Name)))
        {
            Console.WriteLine($"\nThe use of the activities of {column.Paper.Name}.");
            ResultTables.ActivityUse(column.Plan, column.Results).Print();
        }
    }

    private sealed record Column(PaperMarket Paper, StaticPlan Plan, PolicyResult[] Results);
}
