using System.Collections.Concurrent;
using System.Globalization;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>SIMULATION_SEEDS=1-100000 runs other seeds than the first ones. One seed alone prints its trace.</summary>
[Collection(typeof(SimulationTests))]
[CollectionDefinition(DisableParallelization = true)]
public class SimulationTests(ITestOutputHelper output)
{
    [Fact]
    public void Every_history_keeps_the_promises()
    {
        var range = ReadSeeds("1-500");
        var failures = new ConcurrentQueue<string>();
        var answers = 0L;
        var advice = 0L;
        var stacked = 0L;
        var repairs = 0L;
        Parallel.For(
            range[0],
            range[^1] + 1,
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            seed =>
            {
                var scenario = new Scenario(seed);
                if (Record.Exception(scenario.Run) is { } failure)
                {
                    failures.Enqueue(
                        $"SIMULATION_SEEDS={seed}: {(failure is BrokenPromiseException ? failure.Message : failure)}"
                    );
                }

                Interlocked.Add(ref answers, scenario.Town.Answers.Count);
                var advised = scenario.Town.Published.Where(update => update.Reposition is not null);
                Interlocked.Add(ref advice, advised.DistinctBy(update => update.Sequence).Count());
                var added = scenario.Town.Published.Where(update => update.Match?.Stops.Count > 2);
                Interlocked.Add(ref stacked, added.DistinctBy(update => update.Sequence).Count());
                Interlocked.Add(
                    ref repairs,
                    scenario.Timeline.Trace.Count(line => line.Contains("written again", StringComparison.Ordinal))
                );
                if (range.Length == 1)
                {
                    scenario.Timeline.Trace.ForEach(output.WriteLine);
                }
            }
        );

        output.WriteLine(
            $"{answers} answers, {advice} pieces of advice and {stacked} orders that joined a run were checked, "
                + $"and {repairs} journals were repaired."
        );
        Assert.True(failures.IsEmpty, $"{failures.Count} seeds failed.\n{string.Join('\n', failures.Take(20))}");
        Assert.True(range.Length == 1 || (answers > 0 && advice > 0 && stacked > 0 && repairs > 0));
    }

    [Fact]
    public void Damage_stays_in_its_market_and_is_mended()
    {
        var range = ReadSeeds("1-30");
        var failures = new ConcurrentQueue<string>();
        var cases = new ConcurrentQueue<string>();
        Parallel.For(
            range[0],
            range[^1] + 1,
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            seed =>
            {
                var scenario = new DamageScenario(seed);
                if (Record.Exception(scenario.Run) is { } failure)
                {
                    failures.Enqueue(
                        $"SIMULATION_SEEDS={seed}: {(failure is BrokenPromiseException ? failure.Message : failure)}"
                    );
                }

                scenario.Cases.ForEach(cases.Enqueue);
                if (range.Length == 1)
                {
                    scenario.Timeline.Trace.ForEach(output.WriteLine);
                }
            }
        );

        output.WriteLine(
            string.Join('\n', cases.CountBy(name => name).Select(one => $"{one.Key}: {one.Value}").Order())
        );
        Assert.True(failures.IsEmpty, $"{failures.Count} seeds failed.\n{string.Join('\n', failures.Take(20))}");
        Assert.True(
            range.Length == 1 || Enum.GetValues<DamageKind>().All(kind => cases.Contains($"{kind}, owner dead"))
        );
    }

    [Fact]
    public void A_seed_gives_the_same_run_each_time()
    {
        for (var seed = 1; seed <= 20; seed++)
        {
            Scenario[] runs = [new(seed), new(seed)];
            Array.ForEach(runs, run => run.Run());

            Assert.Equal(runs[0].Timeline.Trace, runs[1].Timeline.Trace);
            Assert.Equal(runs[0].Town.Answers, runs[1].Town.Answers);
            Assert.Equal(runs[0].Timeline.Steps, runs[1].Timeline.Steps);
        }
    }

    // With no fence, the engine mostly refuses its journal before a promise breaks. About one seed in 500 gets that
    // far.
    [Theory]
    [InlineData(InjectedDefect.NoFence, 1, 2, 4)]
    [InlineData(InjectedDefect.AnswerBeforeAppend, 2)]
    [InlineData(InjectedDefect.CommitOffsetEarly, 4)]
    [InlineData(InjectedDefect.SkipTimedOutRecords, 3)]
    [InlineData(InjectedDefect.TakeLateAccepts, History.OneCar)]
    [InlineData(InjectedDefect.RefuseLateDeclines, History.NoRiderStranded)]
    [InlineData(InjectedDefect.KeepAllStops, History.OneRun)]
    [InlineData(InjectedDefect.IgnoreCapacity, History.LimitsOfRuns)]
    [InlineData(InjectedDefect.IgnoreShiftEnd, History.LimitsOfRuns)]
    public void The_checker_catches(InjectedDefect defect, params int[] promises) =>
        Assert.Contains(Enumerable.Range(1, 5000), seed =>
            Record.Exception(new Scenario(seed, defect).Run) is BrokenPromiseException broken
            && promises.Contains(broken.Promise)
        );

    private static int[] ReadSeeds(string otherwise) =>
        Array.ConvertAll((Environment.GetEnvironmentVariable("SIMULATION_SEEDS") ?? otherwise).Split('-'), text =>
            int.Parse(text, CultureInfo.InvariantCulture)
        );
}
