using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Models;

namespace MatchEngine.UnitTests.Core;

public class PolicyTests
{
    private const int Markets = 100;
    private const int EventsPerMarket = 1000;

    [Theory]
    [InlineData(Algorithm.One, true)]
    [InlineData(Algorithm.Two, true)]
    [InlineData(Algorithm.One, false)]
    [InlineData(Algorithm.Two, false)]
    public void The_papers_algorithms_agree_with_its_pseudocode_on_a_network_run_by_onnx_runtime(
        Algorithm algorithm,
        bool needsShadowValues
    )
    {
        var (matches, epochsWithSeveral, epochsHoldingBack) = (0, 0, 0);
        for (var seed = 0; seed < Markets; seed++)
        {
            var random = new Random(seed);
            var market = TestMarkets.Random(random);
            var info = new ModelInfo(
                market,
                [.. market.Activities.Select(_ => random.Next(2) * random.NextDouble() * 30)],
                algorithm,
                random.Next(3) * random.NextDouble(),
                random.Next(5) * 0.25,
                ""
            );
            using var model = TestModels.Load(TestModels.ForeignNetwork(info, random));
            var (policy, paper) = (
                model.CreatePolicy(needsShadowValues: needsShadowValues),
                new PaperPseudocode(info, model.CreateRuntimeGradient())
            );
            var lengths = new int[market.Classes.Length];
            foreach (var epoch in RandomEpochs(lengths, random))
            {
                var expected =
                    algorithm == Algorithm.One
                        ? paper.Algorithm1(lengths, epoch.Elapsed)
                        : paper.Algorithm2(lengths, epoch.Elapsed);
                var actual = Decide(policy, lengths, epoch)
                    .SelectMany(pairing => Enumerable.Repeat(pairing.Activity, pairing.Count));

                Assert.Equal(expected, actual);
                matches += expected.Count;
                epochsWithSeveral += expected.Count > 1 ? 1 : 0;
                epochsHoldingBack += market.Activities.Any(activity =>
                    lengths[activity.Left] > 0 && lengths[activity.Right] > 0
                )
                    ? 1
                    : 0;
            }
        }

        // The agreement means little unless the events reached every branch.
        Assert.All([matches, epochsWithSeveral, epochsHoldingBack], count => Assert.InRange(count, 1000, int.MaxValue));
    }

    [Fact]
    public void The_one_class_shortcut_agrees_with_the_full_unlimited_form()
    {
        var matches = 0;
        for (var seed = 0; seed < Markets; seed++)
        {
            var random = new Random(seed);
            var market = TestMarkets.Random(random);
            var curves = TestModels.RandomCurves(market, random);
            var (shortcut, full) = (new PriceCurvePolicy(market, curves), new Algorithm2(market, curves, limits: null));
            var lengths = new int[market.Classes.Length];
            foreach (var epoch in RandomEpochs(lengths, random))
            {
                var expected = Decide(full, [.. lengths], epoch);
                Assert.Equal(expected, Decide(shortcut, lengths, epoch));
                matches += expected.Count;
            }
        }

        Assert.InRange(matches, 10_000, int.MaxValue);
    }

    [Fact]
    public void The_unlimited_form_matches_at_a_shadow_value_of_zero_and_with_no_time_elapsed()
    {
        var market = TestMarkets.Town();
        var policy = new Algorithm2(
            market,
            new PriceCurves([-3, -3, -3, -3], [1, 1, 1, 1], [0.5f, 0.5f, 0.5f, 0.5f]),
            limits: null
        );

        Assert.Empty(Decide(policy, [4, 0, 0, 1], Epoch.Review(0)));
        Assert.Equal([new Pairing(2, 1, 0)], Decide(policy, [5, 0, 0, 1], Epoch.Review(0)));
    }

    [Theory]
    [InlineData(true, 0.0001, 0)]
    [InlineData(true, 0.1, 1)]
    [InlineData(false, 0.1, 0)]
    [InlineData(false, 0.0015, 1)]
    public void G_is_skipped_when_no_decision_needs_it(bool needsShadowValues, double elapsed, int evaluations)
    {
        // The lone feasible activity has a rate of 5 or 15, so it is shut below a Δt of 0.00067, and open whatever its sign above 0.002.
        var gradient = new CountedGradient();
        var limits = new RateLimits([10, 10, 0, 0], scale: 1, driftBound: 5, rounding: 0.01);

        Decide(
            new Algorithm2(TestMarkets.Town(), gradient, limits) { NeedsShadowValues = needsShadowValues },
            [1, 0, 1, 0],
            Epoch.Review(elapsed)
        );

        Assert.Equal(evaluations, gradient.Evaluations);
    }

    [Fact]
    public void Greedy_takes_the_highest_value_and_breaks_a_tie_by_the_order_of_the_classes()
    {
        JobClass[] classes =
        [
            .. "abcd".Select(id => new JobClass($"{id}", id == 'a' ? Side.Left : Side.Right, 1, 0, 0, 0)),
        ];
        var policy = new GreedyPolicy(
            new ClassMarket(
                "m",
                1,
                1,
                1,
                classes,
                [new Activity(0, 3, 5), new Activity(0, 1, 2), new Activity(0, 2, 5)]
            )
        );
        var arrival = new Epoch(EpochKind.Arrival, 0, 0);

        Assert.Equal([new Pairing(2, 1, 5)], Decide(policy, [1, 1, 1, 1], arrival));
        Assert.Equal([new Pairing(0, 1, 5)], Decide(policy, [1, 1, 0, 1], arrival));
        Assert.Equal([new Pairing(1, 1, 2)], Decide(policy, [1, 1, 0, 0], arrival));
        Assert.Equal([new Pairing(2, 2, 5), new Pairing(0, 1, 5)], Decide(policy, [3, 9, 2, 9], Epoch.Review(0)));
    }

    private static List<Pairing> Decide(Policy policy, int[] lengths, Epoch epoch)
    {
        var pairings = new List<Pairing>();
        policy.Decide(lengths, epoch, pairings);
        return pairings;
    }

    /// <summary>Applies each arrival or abandonment to <paramref name="lengths"/> before it yields its epoch.</summary>
    private static IEnumerable<Epoch> RandomEpochs(int[] lengths, Random random)
    {
        for (var index = 0; index < EventsPerMarket; index++)
        {
            var jobClass = random.Next(lengths.Length);
            var abandons = random.Next(20) < lengths[jobClass];
            lengths[jobClass] += abandons ? -1 : 1;
            var elapsed = random.Next(10) switch
            {
                0 => 0,
                1 => random.NextDouble(),
                _ => random.NextDouble() * 0.03,
            };
            yield return new Epoch(abandons ? EpochKind.Abandonment : EpochKind.Arrival, jobClass, elapsed);
        }
    }

    private sealed class CountedGradient : IGradient
    {
        public int Evaluations { get; private set; }

        public void Evaluate(ReadOnlySpan<int> queueLengths, Span<float> prices) => Evaluations++;
    }
}
