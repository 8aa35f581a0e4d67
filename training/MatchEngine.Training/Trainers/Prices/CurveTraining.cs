using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Synthetic;
using MatchEngine.Terminal;
using MatchEngine.Training.Evaluation.Reports;

namespace MatchEngine.Training.Trainers.Prices;

/// <summary>One run of <c>prices</c>: search, keep the best of what is known, write the model, and judge it.</summary>
internal sealed class CurveTraining(StaticPlan plan, long seed)
{
    public EarlierCurves? Earlier { get; init; }

    public int MostGenerations { get; init; } = int.MaxValue;

    private ClassMarket Market => plan.Market;

    /// <summary>An abandonment looks at every class, and a search that is cut short is meant to be quick.</summary>
    private double TuningArrivals =>
        Math.Min(8e6, 1e9 / Market.Classes.Length) * Math.Clamp(MostGenerations / 300.0, 0.1, 1);

    public void Run(string modelPath)
    {
        var (curves, origin) = ProgressBar.Run("Searching for price curves", Train);
        var info = new ModelInfo(Market, plan.Rates, Algorithm.Unlimited, DriftBound: 0, Rounding: 0, origin)
        {
            IsGuarded = true,
        };
        var id = ModelFile.Write(modelPath, info, curves);
        Console.WriteLine(
            $"Wrote {modelPath}: model {id} of the market {Identifier.Quote(Market.Name)}, "
                + $"with {Market.Classes.Length} classes and {Market.Activities.Length} activities."
        );
        Console.WriteLine(origin);
        var tuning = SimulatedComparison.ForTuning(plan, TuningArrivals, seed, round: 1);
        var guarded = new NamedPolicy("price curves", _ => info.CreatePolicy(curves, needsShadowValues: false));
        var results = tuning.Run([guarded, Baseline.Greedy(Market)]);
        ResultTables.PrintPolicies(tuning, results);
    }

    /// <summary>
    /// The search runs on a simplified clock, so the exact simulator chooses between its result, greedy matching and
    /// the earlier curves.
    /// </summary>
    public (PriceCurves Curves, string Origin) Train(Action<double> progress)
    {
        var search = new CurveSearch(plan, MostGenerations) { Earlier = Earlier };
        var found = search.Run(seed, progress);
        var start = Earlier is null ? "" : ", starting from an earlier model";
        var origin =
            $"Price curves, from {search.Generations} generations of {CurveSearch.Candidates} candidates "
            + $"with seed {seed}{start}.";
        List<(PriceCurves Curves, string Origin)> known =
        [
            (found, origin),
            (GreedyCurves(), "Flat price curves, which match greedily. The search found nothing better."),
        ];
        if (Earlier is not null)
        {
            known.Add((search.EarlierStart(), "The earlier model's price curves. The search found nothing better."));
        }

        var tuning = SimulatedComparison.ForTuning(plan, TuningArrivals, seed);
        var results = tuning.Run(known.ConvertAll(entry => ToNamedPolicy(entry.Curves)));
        var best = Enumerable.Range(0, known.Count).MinBy(index => results[index].Cost.Mean);
        return known[best];
    }

    public NamedPolicy ToNamedPolicy(PriceCurves curves) =>
        new("price curves", _ => new PriceCurvePolicy(Market, curves));

    /// <summary>
    /// Flat curves, just high enough that every match is made. Each class is slightly below the one before it, so that
    /// ties break as greedy breaks them.
    /// </summary>
    private PriceCurves GreedyCurves()
    {
        var classes = Market.Classes.Length;
        var tieBreak = Market.TypicalValue() * 1e-6;
        var lift = Math.Max(0, -Market.Activities.Select(activity => activity.Value).DefaultIfEmpty().Min());
        var floors = Enumerable.Range(0, classes).Select(index => (float)(lift + (tieBreak * (classes - index))));
        return new PriceCurves(floors, knots: Enumerable.Repeat(1f, classes), slopes: new float[classes]);
    }
}
