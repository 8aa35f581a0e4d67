using MatchEngine.Core;
using MatchEngine.Models;
using MatchEngine.Simulation;

namespace MatchEngine.Training.Bsde;

/// <summary>
/// Chooses η and ε for a given G, by simulation. With Δt so short, the two do not pace the activities so much as gate them:
/// η sets how far a negative shadow value shuts a basic activity, and ε how seldom a nonbasic one opens.
/// </summary>
internal static class GateSearch
{
    /// <summary>Races a grid of pairs, and then the best few of them for longer. A value that the recipe fixes is kept.</summary>
    /// <param name="arrivals">About how many to simulate for each pair in the first round.</param>
    public static ModelInfo Choose(BrownianProblem problem, Recipe recipe, Func<IGradient> createGradient, double arrivals, long seed, Action<double> progress)
    {
        const int finalists = 3;
        var (market, plan) = (problem.Market, problem.Plan);

        // In units of a typical basic rate, and of the matches that it plans between two events.
        var basicRates = plan.Rates.Where(rate => rate > 0).DefaultIfEmpty(market.TotalArrivalRate()).ToList();
        var (unitEta, unitEpsilon) = (basicRates.Average() / problem.RootScale, basicRates.Average() / market.TotalArrivalRate());
        double[] etas = recipe.Eta is { } eta ? [eta] : [0, 0.03 * unitEta, 0.15 * unitEta, 0.5 * unitEta, 2 * basicRates.Max() / problem.RootScale];
        double[] epsilons = recipe.Epsilon is { } epsilon ? [epsilon] : [0, 0.15 * unitEpsilon, 0.5 * unitEpsilon];
        var field = etas.SelectMany(_ => epsilons, (bound, rounding) => new ModelInfo(market, plan.Rates, recipe.Algorithm, Round(bound), Round(rounding), "")).ToList();
        if (field.Count > finalists)
        {
            field = [.. Race(Experiment.Trial(plan, arrivals, seed), share => progress(0.6 * share)).Take(finalists)];
        }

        return field.Count == 1 ? field[0] : Race(Experiment.Trial(plan, 3 * arrivals, seed, round: 1), share => progress(0.6 + (0.4 * share))).First();

        IEnumerable<ModelInfo> Race(Experiment trial, Action<double> raceProgress)
        {
            var results = trial.Run(field.ConvertAll(info => ToContender("", info, createGradient)), raceProgress);
            if (Environment.GetEnvironmentVariable("ME_DEBUG") is not null)
            {
                field.Zip(results).ToList().ForEach(entry => Console.WriteLine($"{entry.First.DriftBound} {entry.First.Rounding} {entry.Second.Cost}"));
            }

            return field.Zip(results).OrderBy(entry => entry.Second.Cost.Mean).Select(entry => entry.First);
        }
    }

    public static Contender ToContender(string name, ModelInfo info, Func<IGradient> createGradient) => new(name, _ => info.CreatePolicy(createGradient(), needsShadowValues: false));

    private static double Round(double number) => double.Parse($"{number:G3}", provider: null);
}
