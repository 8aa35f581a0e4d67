using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Training.Paper;

/// <summary>One of the paper's nine test problems, with what Ata and Xu report for it.</summary>
/// <param name="Table">Which of the three cost tables it stands in.</param>
/// <param name="Replications">
/// Enough for an interval of a few percent. The paper has 100, and 30 for the large markets.
/// </param>
/// <param name="ReviewPeriod">The paper's period for static priority.</param>
/// <param name="Costs">
/// The paper's costs of greedy, greedy-basic, FCFS, LQFS, static priority, Algorithm 1 and Algorithm 2.
/// </param>
internal sealed record PaperMarket(string Name, string Table, int Replications, double ReviewPeriod, double[] Costs)
{
    public const double Horizon = 1000;

    public static readonly PaperMarket[] All =
    [
        new("x-high", "X markets", 100, 0.001, [363, 468, 399, 390, 347, 334, 331]),
        new("x-medium", "X markets", 100, 0.001, [751, 1034, 770, 767, 716, 714, 707]),
        new("x-low", "X markets", 100, 0.001, [1055, 1479, 1070, 1067, 1017, 1012, 1008]),
        new("zigzag-a", "Zigzag markets", 50, 0.0001, [39740, 5730, 9980, 11240, 14410, 5250, 5210]),
        new("zigzag-b", "Zigzag markets", 50, 0.0001, [19420, 19420, 6760, 7960, 12600, 4150, 3870]),
        new("zigzag-c", "Zigzag markets", 50, 0.01, [9910, 19420, 17910, 19210, 14750, 5130, 4900]),
        new("24d-1", "Large markets", 16, 0.0001, [17240, 27290, 19120, 19420, 8970, 7120, 6850]),
        new("24d-2", "Large markets", 16, 0.005, [55750, 56090, 69270, 68700, 31720, 20660, 20670]),
        new("120d", "Large markets", 4, 0.01, [203800, 71750, 286800, 285510, 92810, 49190, 49190]),
    ];

    public bool IsX => Name.StartsWith("x-", StringComparison.Ordinal);

    public double StaticPriorityCost => Costs[4];

    /// <summary>In the order of <see cref="Costs"/>.</summary>
    public NamedPolicy[] Benchmarks(StaticPlan plan) =>
        [
            Baseline.Greedy(plan.Market),
            Baseline.GreedyBasic(plan),
            Baseline.FirstComeFirstServed(plan.Market),
            Baseline.LongestQueueFirst(plan.Market),
            Baseline.StaticPriority(plan, ReviewPeriod),
        ];

    public ClassMarket ReadMarket()
    {
        using var reader = new StreamReader(typeof(PaperMarket).Assembly.GetManifestResourceStream($"markets/{Name}")!);
        return MarketFile.ParseClassMarket(reader.ReadToEnd(), Name);
    }

    /// <summary>Reads a model, and refuses it if it is for another market or from the other trainer.</summary>
    public ClassModel ReadModel(string path, bool isNetwork)
    {
        var model = ModelFile.ReadClassModel(path);
        var isOfThisMarket = MarketFile.ToJson(model.Market) == MarketFile.ToJson(ReadMarket());
        var holdsNetwork = model.Info.Algorithm != Algorithm.Unlimited;
        if (!isOfThisMarket || holdsNetwork != isNetwork)
        {
            model.Dispose();
            throw new BadInputException(
                $"{path} does not hold {(isNetwork ? "a network" : "price curves")} for the paper's market {Name}. "
                    + "Remove it, or choose another --out."
            );
        }

        return model;
    }
}
