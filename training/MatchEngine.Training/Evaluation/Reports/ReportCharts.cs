using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Models;
using MatchEngine.Simulation.Comparisons;
using ScottPlot;
using ScottPlot.Plottables;

namespace MatchEngine.Training.Evaluation.Reports;

/// <summary>The report's charts, each as a PNG. A picture cannot run a script, whatever names it shows.</summary>
internal static class ReportCharts
{
    private const int CurvesShown = 8;
    private const int ShortestQueueAxis = 8;
    private const int LongestQueueAxis = 300;

    public static byte[] Gains(IReadOnlyList<PolicyResult> results)
    {
        var weakest = results.MinBy(result => result.NetValue.Mean)!;
        return Gains([.. results.Select(result => (NameOf(result), result.GainOver(weakest)))], NameOf(weakest));
    }

    /// <summary>Each policy's net value above the weakest's, with the interval of that difference.</summary>
    public static byte[] Gains(IReadOnlyList<(string Name, Estimate Gain)> policies, string weakestName)
    {
        using var plot = CreatePlot();
        plot.Add.Bars(policies.Select(policy => policy.Gain).Select(ToBar).ToList());
        NameTicks(plot, [.. policies.Select(policy => Shorten(policy.Name))]);
        plot.Axes.Margins(bottom: 0);
        return Render(plot, xLabel: "", $"Net value above {Shorten(weakestName)}");

        Bar ToBar(Estimate gain, int index) =>
            new()
            {
                Position = index,
                Value = gain.Mean,
                Error = gain.HalfWidth ?? 0,
                FillColor = plot.Add.Palette.GetColor(index),
                Size = 0.6,
                LineWidth = 1,
            };
    }

    /// <summary>A line for each policy, through its figure for each group.</summary>
    /// <param name="most">How high the figures could be. Null takes the highest of them.</param>
    public static byte[] ByGroup(
        string xLabel,
        string yLabel,
        string[] groups,
        IEnumerable<(string Name, IEnumerable<double> Figures)> policies,
        double? most = null
    )
    {
        using var plot = CreatePlot();
        foreach (var (name, figures) in policies)
        {
            var points = figures.Select((figure, group) => new Coordinates(group, figure));
            AddLine(plot, points, Shorten(name)).MarkerSize = 5;
        }

        NameTicks(plot, groups);
        var top = 1.05 * (most ?? policies.SelectMany(policy => policy.Figures).Append(1).Max());
        plot.Axes.SetLimits(left: -0.5, right: groups.Length - 0.5, bottom: 0, top);
        return Render(plot, xLabel, yLabel);
    }

    public static byte[] Queues(IReadOnlyList<PolicyResult> results, Side side)
    {
        var start = results[0].QueuesOverTime[0].TimeMicroseconds;
        var end = results[0].QueuesOverTime[^1].TimeMicroseconds;
        var unit = ChooseTimeUnit(end - start);
        using var plot = CreatePlot();
        foreach (var result in results)
        {
            AddLine(plot, result.QueuesOverTime.Select(ToPoint), NameOf(result));
        }

        return Render(plot, $"{unit.Name} from the start", $"Waiting on the {Word(side)} side");

        Coordinates ToPoint(QueueSample sample)
        {
            var time = (double)(sample.TimeMicroseconds - start) / unit.Microseconds;
            return new Coordinates(time, side == Side.Left ? sample.Left : sample.Right);
        }
    }

    /// <summary>The prices of a side's busiest classes, each as its queue grows with the others empty.</summary>
    public static byte[] Prices(ClassModel model, Side side)
    {
        var market = model.Market;
        var gradient = model.CreateGradient();
        var lengths = new int[market.Classes.Length];
        var prices = new float[market.Classes.Length];
        var longest = ChooseQueueAxis(market);
        var busiest = market
            .Classes.Index()
            .Where(entry => entry.Item.Side == side)
            .OrderByDescending(entry => entry.Item.ArrivalRate)
            .Take(CurvesShown);

        using var plot = CreatePlot();
        foreach (var (index, jobClass) in busiest)
        {
            var points = new List<Coordinates>();
            for (var length = 1; length <= longest; length++)
            {
                lengths[index] = length;
                gradient.Evaluate(lengths, prices);
                points.Add(new Coordinates(length, prices[index]));
            }

            lengths[index] = 0;
            AddLine(plot, points, Shorten(jobClass.Id));
        }

        return Render(plot, "Jobs in the queue", $"Price on the {Word(side)} side");
    }

    public static string Word(Side side) => side == Side.Left ? "left" : "right";

    private static (string Name, long Microseconds) ChooseTimeUnit(long spanMicroseconds) =>
        spanMicroseconds switch
        {
            > 3 * TimeSpan.MicrosecondsPerDay => ("Days", TimeSpan.MicrosecondsPerDay),
            > 3 * TimeSpan.MicrosecondsPerHour => ("Hours", TimeSpan.MicrosecondsPerHour),
            _ => ("Minutes", TimeSpan.MicrosecondsPerMinute),
        };

    /// <summary>About three standard deviations of the busiest class's arrivals within the market's memory.</summary>
    private static int ChooseQueueAxis(ClassMarket market)
    {
        if (market.TotalArrivalRate() == 0)
        {
            return ShortestQueueAxis;
        }

        var arrivals = market.Classes.Max(jobClass => jobClass.ArrivalRate) * market.Memory();
        return (int)Math.Clamp(3 * Math.Sqrt(arrivals), ShortestQueueAxis, LongestQueueAxis);
    }

    private static void NameTicks(Plot plot, string[] names) =>
        plot.Axes.Bottom.SetTicks([.. names.Select((_, index) => (double)index)], names);

    private static Scatter AddLine(Plot plot, IEnumerable<Coordinates> points, string name)
    {
        var line = plot.Add.ScatterLine(points.ToArray());
        line.LineWidth = 2;
        line.LegendText = name;
        return line;
    }

    // A chart is drawn at twice the size that it is shown at, so that it is sharp on any screen and on paper.
    private static Plot CreatePlot() => new() { ScaleFactor = 2 };

    private static byte[] Render(Plot plot, string xLabel, string yLabel)
    {
        if (plot.Legend.GetItems().Length > 0)
        {
            plot.ShowLegend(Edge.Bottom);
        }

        plot.XLabel(xLabel, size: 13);
        plot.YLabel(yLabel, size: 13);
        return plot.GetImageBytes(1040, 720, ImageFormat.Png);
    }

    private static string NameOf(PolicyResult result) => Shorten(ResultTables.Label(result.Policy));

    // A long name is usually a path, and the end of a path says more than its start.
    private static string Shorten(string name) => name.Length <= 24 ? name : $"...{name[^21..]}";
}
