using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Text;
using MatchEngine.Models;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Synthetic;

namespace MatchEngine.Training.Trainers.Bsde;

/// <summary>
/// Chooses η and ε for a given G, by simulation. Δt is so short that the two act as gates on the activities, more than
/// as a pace: η sets how far a negative shadow value shuts a basic activity, and ε how seldom a nonbasic one opens.
/// </summary>
internal static class GateSearch
{
    private const int Finalists = 3;

    private static readonly double[] EtaShares = [0.01, 0.1];
    private static readonly double[] Rarities = [0.7, 1.5, 3, 5];

    /// <summary>
    /// Races a grid of pairs, and then the best few of them for longer. A value that the recipe fixes is kept.
    /// </summary>
    /// <param name="arrivals">About how many to simulate for each pair in the first round.</param>
    public static ModelInfo Choose(
        BrownianProblem problem,
        Recipe recipe,
        Func<IGradient> createGradient,
        double arrivals,
        long seed,
        Action<double> progress
    )
    {
        var plan = problem.Plan;
        var candidates = ListCandidates(problem, recipe);
        if (candidates.Count > Finalists)
        {
            var firstRound = SimulatedComparison.ForTuning(plan, arrivals, seed);
            var ranked = Rank(candidates, createGradient, firstRound, share => progress(0.6 * share));
            candidates = ranked[..Finalists];
        }

        if (candidates.Count > 1)
        {
            var secondRound = SimulatedComparison.ForTuning(plan, 3 * arrivals, seed, round: 1);
            candidates = Rank(candidates, createGradient, secondRound, share => progress(0.6 + (0.4 * share)));
        }

        return candidates[0];
    }

    public static NamedPolicy ToNamedPolicy(string name, ModelInfo info, Func<IGradient> createGradient) =>
        new(name, _ => info.CreatePolicy(createGradient(), needsShadowValues: false));

    private static List<ModelInfo> ListCandidates(BrownianProblem problem, Recipe recipe)
    {
        var market = problem.Market;
        var pairs = new List<(double Eta, double Epsilon)>();
        foreach (var point in Grid(problem))
        {
            // A nonbasic gate opens when Δt is above ε/(√n·η), which is a share of e^(−rarity) of the epochs.
            var eta = recipe.Eta ?? Round(point.Eta);
            var epsilon = point.Rarity * problem.RootScale * eta / market.TotalArrivalRate();
            pairs.Add((eta, recipe.Epsilon ?? Round(Math.Min(1, epsilon))));
        }

        return pairs
            .Distinct()
            .Select(pair => new ModelInfo(market, problem.Plan.Rates, recipe.Algorithm, pair.Eta, pair.Epsilon, ""))
            .ToList();
    }

    private static IEnumerable<(double Eta, double Rarity)> Grid(BrownianProblem problem)
    {
        var basicEtas = problem
            .Plan.Rates.Where(rate => rate > 0)
            .DefaultIfEmpty(problem.Market.TotalArrivalRate())
            .Select(rate => rate / problem.RootScale)
            .ToList();

        // The first three range from gates that ignore the sign of a shadow value to gates that obey it fully.
        yield return (0, 0);
        yield return (0.01 * basicEtas.Average(), 0);
        yield return (2 * basicEtas.Max(), 0);
        foreach (var share in EtaShares)
        {
            foreach (var rarity in Rarities)
            {
                yield return (share * basicEtas.Average(), rarity);
            }
        }
    }

    /// <summary>The cheapest candidate comes first.</summary>
    private static List<ModelInfo> Rank(
        List<ModelInfo> candidates,
        Func<IGradient> createGradient,
        SimulatedComparison tuning,
        Action<double> progress
    )
    {
        var results = tuning.Run(candidates.ConvertAll(info => ToNamedPolicy("", info, createGradient)), progress);
        return [.. candidates.Index().OrderBy(entry => results[entry.Index].Cost.Mean).Select(entry => entry.Item)];
    }

    private static double Round(double number) => Digits.Keep(number, 3);
}
