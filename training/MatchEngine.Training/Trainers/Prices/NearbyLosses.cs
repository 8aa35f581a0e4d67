using MatchEngine.Simulation.Planning;

namespace MatchEngine.Training.Trainers.Prices;

/// <summary>
/// Lets each class judge the candidates by the losses near it. In a large market the total says little about one
/// class's curve, as it is mostly the noise of all the others.
/// </summary>
internal sealed class NearbyLosses(StaticPlan plan)
{
    // Full weight covers a number of classes, so it reaches far along a chain and stays near in a dense city.
    private const int FullWeightClasses = 16;
    private const int FewestFullWeightSteps = 3;
    private const double FadePerStep = 0.6;
    private const int FadingSteps = 10;

    private readonly Neighbour[][] _neighbourhoods =
    [
        .. Enumerable.Range(0, plan.Market.Classes.Length).Select(start => Neighbourhood(plan, start)),
    ];

    /// <param name="losses">For each class, the loss of each candidate.</param>
    /// <param name="scores">Gets a score for each candidate. Lower is better.</param>
    public void Score(int jobClass, double[][] losses, Span<double> scores)
    {
        scores.Clear();
        foreach (var (neighbour, weight) in _neighbourhoods[jobClass])
        {
            var own = losses[neighbour];
            for (var candidate = 0; candidate < scores.Length; candidate++)
            {
                scores[candidate] += weight * own[candidate];
            }
        }
    }

    private static Neighbour[] Neighbourhood(StaticPlan plan, int start)
    {
        var distances = Distances(plan, start);
        var fullWeightSteps = Math.Max(FewestFullWeightSteps, distances.Values.Order().Take(FullWeightClasses).Last());
        return distances
            .Where(entry => entry.Value <= fullWeightSteps + FadingSteps)
            .OrderBy(entry => entry.Key)
            .Select(entry => new Neighbour(entry.Key, WeightAt(entry.Value)))
            .ToArray();

        double WeightAt(int distance) => Math.Pow(FadePerStep, Math.Max(0, distance - fullWeightSteps));
    }

    /// <summary>Dijkstra's algorithm over the classes. A basic activity is one step, and a nonbasic one two.</summary>
    private static Dictionary<int, int> Distances(StaticPlan plan, int start)
    {
        var distances = new Dictionary<int, int> { [start] = 0 };
        var frontier = new PriorityQueue<int, int>([(start, 0)]);
        while (frontier.TryDequeue(out var jobClass, out var distance))
        {
            if (distance > distances[jobClass])
            {
                continue;
            }

            foreach (var activity in plan.Market.ActivitiesOf(jobClass))
            {
                var partner = plan.Market.Activities[activity].PartnerOf(jobClass);
                var partnerDistance = distance + (plan.IsBasic(activity) ? 1 : 2);
                if (partnerDistance < distances.GetValueOrDefault(partner, int.MaxValue))
                {
                    distances[partner] = partnerDistance;
                    frontier.Enqueue(partner, partnerDistance);
                }
            }
        }

        return distances;
    }

    private readonly record struct Neighbour(int JobClass, double Weight);
}
