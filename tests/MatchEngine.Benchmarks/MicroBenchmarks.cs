using BenchmarkDotNet.Attributes;
using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Randomness;
using MatchEngine.Core.State;
using MatchEngine.Models;
using MatchEngine.Models.Vectors;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Simulation.Planning;
using MatchEngine.Training.Trainers.Prices;
using MatchEngine.UnitTests.Training;

namespace MatchEngine.Benchmarks;

/// <summary>The core and the kernels, on the Manhattan market. Times are for one event, one row or one step.</summary>
[MemoryDiagnoser]
public class MicroBenchmarks
{
    internal const int Steps = 20_000;

    private const int Width = 100;

    private readonly JobEvent[] _events;
    private readonly List<Effect> _effects = [];
    private readonly Matcher _matcher;
    private readonly IGradient _fastPath;
    private readonly IGradient _runtime;
    private readonly int[] _lengths;
    private readonly float[] _prices;
    private readonly Step[] _steps = new Step[Steps];
    private readonly LaneKernel _lanes;
    private readonly PlainKernel _plain;
    private long _applied;

    public MicroBenchmarks()
    {
        var market = Traffic.Model.Market;
        var traffic = new Traffic();
        var random = new Random(1);
        var checks = new ClassEventChecks(market);

        // Whole hours, so that the queues end empty, and enough of them for an id to be forgotten before it comes
        // again.
        _events =
        [
            .. Enumerable
                .Range(0, int.MaxValue)
                .Select(_ => traffic.Next())
                .TakeWhile(message => !message.JobId.StartsWith("12-", StringComparison.Ordinal))
                .Select(message => checks.Check(message).Event),
        ];
        _matcher = Traffic.StartMatcher(new MarketState(market));

        var paper = Formats.MarketFile.ReadClassMarket(Repository.PathOf("examples/paper/24d-2.json"));
        int[] sizes = [paper.Classes.Length, Width, Width, Width, paper.Classes.Length];
        var network = new Network(
            sizes.Zip(sizes[1..], (inputs, outputs) =>
                new DenseLayer([.. Draws(inputs * outputs, 3f / inputs)], [.. Draws(outputs, 1)])
            )
        );
        var model = TestModels.Load(
            ModelFile.Encode(TestModels.Info(paper, Algorithm.Two), NetworkGraph.Build(network))
        );
        _fastPath = model.CreateGradient();
        _runtime = model.CreateRuntimeGradient();
        _lengths = [.. paper.Classes.Select(_ => random.Next(1, 30))];
        _prices = new float[sizes[0]];

        var plan = StaticPlan.Solve(market);
        var clock = new SearchClock(market);
        var draws = new FastRandom(1);
        var shape = new CurveShape(plan, clock);
        var laneMarket = new LaneMarket(plan, clock);
        clock.Draw(ref draws, _steps);
        _lanes = LaneKernel.Create(laneMarket, Models.Vectors.Lanes.WidestBits);
        var candidates = Enumerable
            .Range(0, _lanes.Lanes)
            .Select(_ => shape.ToCurves([.. Draws(shape.Parameters, 0.5f).Select(draw => (double)draw)]))
            .ToArray();
        _lanes.Start(candidates);
        _plain = new PlainKernel(plan, laneMarket, candidates[0]);

        IEnumerable<float> Draws(int count, float size) =>
            Enumerable.Range(0, count).Select(_ => size * (random.NextSingle() - 0.5f));
    }

    internal int Lanes => _lanes.Lanes;

    /// <summary>Fills the window of endings, after which the core has no need to grow.</summary>
    [GlobalSetup]
    public void Warm() => Array.ForEach(_events, _ => Decide());

    [Benchmark]
    public Core.Jobs.Outcome Decide()
    {
        _effects.Clear();
        var next = _events[_applied % _events.Length];
        _applied++;
        return _matcher.Apply(next, _applied * 1000, _effects);
    }

    [Benchmark]
    public int DecideAndEncode()
    {
        Decide();
        return EntryFormat.Encode(new Entry { Records = { _effects.Select(EffectRecords.ToRecord) } }).Length;
    }

    [Benchmark]
    public void NetworkByFastPath() => _fastPath.Evaluate(_lengths, _prices);

    [Benchmark]
    public void NetworkByOnnxRuntime() => _runtime.Evaluate(_lengths, _prices);

    [Benchmark(OperationsPerInvoke = Steps)]
    public void SearchInAllLanes() => _lanes.Run(_steps, 1);

    [Benchmark(OperationsPerInvoke = Steps)]
    public void SearchOneCandidate() => _plain.Run(_steps, 1);
}
