using MatchEngine.Core.Statistics;
using MatchEngine.Formats.Files;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Terminal;
using MatchEngine.Training.Trainers.Prices;
using ScottPlot;

namespace MatchEngine.Training.Paper;

/// <summary>
/// Sets price curves beside the best cost that the paper reports on each of its markets, as a table and a chart.
/// </summary>
internal static class CurvesAgainstPaper
{
    private const double BarWidth = 0.27;

    public static void Run(IEnumerable<PaperProblem> problems, string folder, string picture)
    {
        var rows = problems.Select(problem => Measure(problem, folder)).ToList();
        Print(rows);
        Draw(rows, picture);
        Console.WriteLine($"Wrote {picture}.");
    }

    private static Row Measure(PaperProblem problem, string folder)
    {
        var (paper, simulation) = problem;
        var path = Path.Combine(folder, $"{paper.Name}.prices.onnx");
        if (!File.Exists(path))
        {
            new CurveTraining(simulation.Plan, simulation.Seed).Run(path);
        }

        using var model = paper.ReadModel(path, isNetwork: false);
        List<NamedPolicy> policies = [new("price curves", _ => model.CreatePolicy())];
        if (paper.IsX)
        {
            policies.Add(Baseline.StaticPriority(simulation.Plan, paper.ReviewPeriod));
        }

        var results = ProgressBar.Run($"Simulating {paper.Name}", progress => simulation.Run(policies, progress));
        var paperBest = paper.Costs.Min();
        if (paper.IsX)
        {
            // One lucky sample makes all the paper's X figures low, so they are rescaled through static priority.
            paperBest *= results[1].Cost.Mean / paper.StaticPriorityCost;
        }

        return new Row(paper, results[0].Cost, paperBest, simulation.LowestCost());
    }

    private static void Print(List<Row> rows)
    {
        Console.WriteLine(
            "\nOn the X markets, the paper's best is its ratio to static priority, "
                + "times the cost of static priority on our arrivals."
        );
        TextTable.Print(["Market", "Paper's best", "Price curves", "Ratio", "Lower bound"], rows.Select(ToCells));

        var others = rows.FindAll(row => !row.Paper.IsX);
        if (others.Count > 0)
        {
            var mean = Math.Exp(others.Average(row => Math.Log(row.Ratio)));
            Console.WriteLine(
                $"The geometric mean of the ratio on the {others.Count} markets other than X is {mean:F3}."
            );
        }

        static string[] ToCells(Row row) =>
            [row.Paper.Name, $"{row.PaperBest:N0}", $"{row.Cost}", $"{row.Ratio:F3}", $"{row.Bound:N0}"];
    }

    private static void Draw(List<Row> rows, string path)
    {
        using var plot = new Plot { ScaleFactor = 2 };
        AddSeries("The paper's best", Colors.LightGray, offset: -BarWidth, _ => 1);
        AddSeries("Price curves", Color.FromHex("1f77b4"), offset: 0, row => row.Ratio);
        AddSeries("Lower bound", Color.FromHex("b7d4ea"), offset: BarWidth, row => row.Bound / row.PaperBest);

        var positions = rows.Select((_, index) => (double)index).ToArray();
        plot.Axes.Bottom.SetTicks(positions, [.. rows.Select(row => row.Paper.Name)]);
        plot.YLabel("Cost, % of the paper's best", size: 13);
        plot.Axes.Margins(horizontal: 0.02, vertical: 0);
        plot.Axes.SetLimitsY(0, 125);
        plot.HideGrid();
        plot.ShowLegend(Alignment.UpperRight, Orientation.Horizontal);
        UserFile.Save(path, stream => stream.Write(plot.GetImageBytes(1600, 520, ImageFormat.Png)));

        void AddSeries(string name, Color colour, double offset, Func<Row, double> share)
        {
            var series = plot.Add.Bars(rows.Select(ToBar).ToList());
            series.LegendText = name;

            Bar ToBar(Row row, int index) =>
                new()
                {
                    Position = index + offset,
                    Value = 100 * share(row),
                    Size = BarWidth,
                    FillColor = colour,
                    LineWidth = 0,
                };
        }
    }

    private sealed record Row(PaperMarket Paper, Estimate Cost, double PaperBest, double Bound)
    {
        public double Ratio => Cost.Mean / PaperBest;
    }
}
