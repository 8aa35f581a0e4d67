using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Randomness;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Training.Trainers.Prices;

/// <summary>
/// Searches for price curves on the real queueing system, by an <see cref="EvolutionStrategy"/>. Each class ranks the
/// candidates for itself.
/// </summary>
internal sealed class CurveSearch
{
    public const int Candidates = 64;

    private const int BriefSearchesInFullOne = 5;
    private const double FirstStepSize = 1;
    private const double LastStepSize = 0.1;

    private readonly StaticPlan _plan;
    private readonly SearchClock _clock;
    private readonly CurveShape _shape;

    /// <param name="plan">Of a market in which some class has arrivals.</param>
    public CurveSearch(StaticPlan plan, int mostGenerations = int.MaxValue)
    {
        _plan = plan;
        _clock = new SearchClock(plan.Market);
        _shape = new CurveShape(plan, _clock);
        var effort = SearchEffort.For(plan.Market, _clock);
        Effort = effort with { Generations = Math.Min(effort.Generations, mostGenerations) };
    }

    public SearchEffort Effort { get; init; }

    public EarlierCurves? Earlier { get; init; }

    /// <summary>How many generations the last run took.</summary>
    public int Generations { get; private set; }

    /// <summary>The number of cores changes the time taken, and never the result.</summary>
    public int Cores { get; init; } = Environment.ProcessorCount;

    private ParallelOptions Parallelism => new() { MaxDegreeOfParallelism = Cores };

    /// <param name="progress">Gets the share that is done.</param>
    public PriceCurves Run(long seed, Action<double> progress)
    {
        var simulator = new CandidateSimulator(_plan, _clock, Effort, Parallelism);
        var nearby = new NearbyLosses(_plan);
        var (start, isEarlier) = ChooseStart(simulator, seed, SearchBriefly);

        // Curves that are good already need only the second half of a search, with its smaller steps.
        var firstGeneration = isEarlier ? Effort.Generations / 2 : 0;
        Generations = Effort.Generations - firstGeneration;
        return _shape.ToCurves(Evolve(simulator, nearby, start, seed, firstGeneration, Effort.Generations, progress));

        double[] SearchBriefly(double[] from) =>
            Evolve(simulator, nearby, from, ~seed, firstGeneration: 0, Effort.Generations / BriefSearchesInFullOne, _ =>
            { });
    }

    /// <summary>The earlier curves, on this market's classes and knots.</summary>
    public PriceCurves EarlierStart() =>
        _shape.ToCurves(_shape.Following(Earlier!, _shape.Uniform(dualShare: 1, lift: 0, logRise: 0)));

    private double[] Evolve(
        CandidateSimulator simulator,
        NearbyLosses nearby,
        double[] start,
        long seed,
        int firstGeneration,
        int generations,
        Action<double> progress
    )
    {
        var strategy = new EvolutionStrategy(start, Candidates);
        var candidates = new PriceCurves[Candidates];
        for (var generation = firstGeneration; generation < generations; generation++)
        {
            var stepSize = FirstStepSize * Math.Pow(LastStepSize / FirstStepSize, (double)generation / generations);
            Parallel.For(0, Candidates / 2, Parallelism, pair =>
            {
                var (first, second) = strategy.DrawPair(pair, stepSize, new FastRandom(seed, generation, ~pair));
                candidates[2 * pair] = _shape.ToCurves(first);
                candidates[(2 * pair) + 1] = _shape.ToCurves(second);
            });

            var losses = simulator.Run(candidates, seed, generation);
            Parallel.For(0, losses.Length, Parallelism, jobClass =>
            {
                Span<double> scores = stackalloc double[Candidates];
                nearby.Score(jobClass, losses, scores);
                var first = jobClass * CurveShape.ParametersPerClass;
                strategy.Learn(first..(first + CurveShape.ParametersPerClass), scores, stepSize);
            });
            progress((generation + 1.0 - firstGeneration) / (generations - firstGeneration));
        }

        return strategy.Mean;
    }

    /// <summary>
    /// Tries curves of many heights and steepnesses, alike for every class, and the earlier curves if there are any. If
    /// the start were far too flat, all candidates near it would decide alike, and the search would have no direction.
    /// </summary>
    /// <param name="searchBriefly">A short search from a start.</param>
    private (double[] Parameters, bool IsEarlier) ChooseStart(
        CandidateSimulator simulator,
        long seed,
        Func<double[], double[]> searchBriefly
    )
    {
        var nearPlan = Best(Grid([(1, 0), (1, 1), (1, 2.5), (1, 6)]));
        var nearGreedy = Best(Grid([(0.7, 0), (0.4, 0), (0.2, 0), (0, 0)]));

        // A start near greedy often leads at first but ends far worse, so it must also win after a short search.
        var greedyWins = Beats(nearGreedy, nearPlan) && Beats(searchBriefly(nearGreedy), searchBriefly(nearPlan));
        var start = greedyWins ? nearGreedy : nearPlan;
        if (Earlier is null)
        {
            return (start, IsEarlier: false);
        }

        var earlier = _shape.Following(Earlier, start);
        return Beats(start, earlier) ? (start, IsEarlier: false) : (earlier, IsEarlier: true);

        // The simulator needs a full set of candidates, so copies fill it. A tie goes to the first.
        bool Beats(double[] second, double[] first) =>
            Best([first, .. Enumerable.Repeat(second, Candidates - 1)]) != first;

        double[] Best(double[][] candidates)
        {
            var losses = simulator.Run(Array.ConvertAll(candidates, _shape.ToCurves), seed, generation: -1);
            var best = Enumerable
                .Range(0, candidates.Length)
                .MinBy(candidate => losses.Sum(ofClass => ofClass[candidate]));
            return candidates[best];
        }
    }

    /// <summary>A full set of candidates, with a range of steepnesses at each height.</summary>
    private double[][] Grid((double DualShare, double Lift)[] heights)
    {
        var candidates = new List<double[]>();
        foreach (var (dualShare, lift) in heights)
        {
            for (var steepness = 0; steepness < Candidates / heights.Length; steepness++)
            {
                candidates.Add(_shape.Uniform(dualShare, lift, logRise: (0.4 * steepness) - 2));
            }
        }

        return [.. candidates];
    }
}
