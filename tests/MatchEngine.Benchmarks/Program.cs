using System.CommandLine;
using System.Text.Json;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using MatchEngine.Benchmarks;
using MatchEngine.Terminal;

return await CommandRunner.RunAsync(
    new RootCommand("Measures the engine beside its baselines. Run it with nothing else going.")
    {
        Measure(
            "ratios",
            "Each figure over that of its baseline or peer, in alternating rounds.",
            new()
            {
                ["latencyP50"] = CallRatios.LatencyP50Async,
                ["unaryThroughput"] = CallRatios.UnaryThroughputAsync,
                ["unaryThroughputWithIds"] = CallRatios.UnaryThroughputWithIdsAsync,
                ["mapUnaryThroughput"] = CallRatios.MapUnaryThroughputAsync,
                ["kafkaThroughput"] = KafkaRatio.ThroughputAsync,
                ["batchedOverPerEvent"] = CallRatios.BatchedOverPerEventAsync,
                ["networkOverOnnxRuntime"] = KernelRatios.NetworkOverOnnxRuntimeAsync,
                ["lanesOverScalar"] = KernelRatios.LanesOverScalarAsync,
                ["tenfoldQueues"] = LongQueues.TenfoldAsync,
            }
        ),
        Measure(
            "scale",
            "A million waiting jobs, ten million events and a thousand markets.",
            new()
            {
                ["megabytesOfMillionJobs"] = LongQueues.MegabytesAsync,
                ["snapshotPauseMilliseconds"] = LongQueues.SnapshotPauseAsync,
                ["massExpiryPauseMilliseconds"] = MassExpiry.LongestCallAsync,
                ["recoverySeconds"] = LongQueues.RecoveryAsync,
                ["lateMemoryOverEarly"] = Footprint.SoakAsync,
                ["bytesPerCall"] = Footprint.BytesPerCallAsync,
                ["idleCoreShare"] = Footprint.IdleAsync,
                ["idleCoreShareOfThousandMarkets"] = ManyMarkets.IdleAsync,
                ["p99MillisecondsBesideFlood"] = ManyMarkets.FloodAsync,
            }
        ),
        Measure(
            "memory",
            "Floods of jobs at the stated limits in a heap of 1 GiB, each with a restart. The longest call, in seconds.",
            MemoryFloods.Figures()
        ),
        Measure(
            "pauses",
            "The longest that a market goes unanswered when its owner ends, Redis fails over or another market stalls.",
            new()
            {
                ["killSeconds"] = () => Pauses.LongestAsync(MatchEngine.Harness.RunningProgram.Kill),
                ["terminateSeconds"] = () => Pauses.LongestAsync(MatchEngine.Harness.RunningProgram.Terminate),
                ["demotionSeconds"] = Pauses.AfterDemotionAsync,
                ["sentinelFailoverSeconds"] = Pauses.AfterSentinelFailoverAsync,
                ["besideStalledMarketSeconds"] = Pauses.BesideStalledMarketAsync,
            }
        ),
        Measure(
            "map",
            "A megacity, a stadium, a priced round beside OR-Tools, and the replay.",
            new()
            {
                ["megacityOverRealTime"] = () => Megacity.SpeedAsync(Ground.StraightLines),
                ["megacityRoundP99Milliseconds"] = () =>
                    Megacity.RoundP99Async(Ground.StraightLines, count: 101, overRealTime: 1),
                ["megacityMegabytes"] = () => Megacity.MegabytesAsync(Ground.StraightLines),
                ["stadiumMilliseconds"] = () => Megacity.StadiumAsync(Ground.StraightLines),
                ["tenfoldCity"] = Megacity.TenfoldAsync,
                ["orToolsOverPricedRound"] = MapRounds.OrToolsOverPricedAsync,
                ["replaySeconds"] = NewYork.ReplaySecondsOnLinesAsync,
                ["replaySecondsOnStreets"] = NewYork.ReplaySecondsOnStreetsAsync,
            }
        ),
        Measure(
            "floods",
            "Rounds among jobs that do not suit each other, crowds at one spot, and long runs.",
            new()
            {
                ["tenfoldRounds"] = () => FloodedRounds.TenfoldAsync(withArrivals: false),
                ["tenfoldWithArrivals"] = () => FloodedRounds.TenfoldAsync(withArrivals: true),
                ["longestRoundMilliseconds"] = FloodedRounds.LongestRoundAsync,
                ["offSwitchMilliseconds"] = FloodedRounds.OffSwitchAsync,
            }
        ),
        Measure(
            "gains",
            "What the general model earns over tuned rivals, in percent, and how it serves beside them.",
            Gains.Figures()
        ),
        Measure(
            "rivals",
            "What a new search adds to the rivals that gains has on record for New York, in percent.",
            Gains.OfRetuning()
        ),
        Measure(
            "map-on-roads",
            "The megacity and the stadium on a million directed streets, a publish of those, and a flood of quotes.",
            new()
            {
                ["megacityOverRealTime"] = () => Megacity.SpeedAsync(Ground.Roads),
                ["megacityRoundP99Milliseconds"] = () =>
                    Megacity.RoundP99Async(Ground.Roads, count: 251, overRealTime: 4),
                ["megacityMegabytes"] = () => Megacity.MegabytesAsync(Ground.Roads),
                ["stadiumMilliseconds"] = () => Megacity.StadiumAsync(Ground.Roads),
                ["publishPauseMilliseconds"] = RoadsSwap.LongestCallAsync,
                ["roundBesideQuotes"] = QuoteFlood.AtLimitAsync,
                ["roundBesideTooManyQuotes"] = QuoteFlood.PastLimitAsync,
                ["roundBesideHealthChecks"] = QuoteFlood.OfHealthChecksAsync,
            }
        ),
        Measure(
            "delivery",
            "What an order costs under the general model, in percent over tuned insertion.",
            DeliveryGains.Figures()
        ),
        Measure(
            "rush",
            "A dinner rush of 10,000 couriers and 20 orders a second, on a million directed streets.",
            new()
            {
                ["rushOverRealTime"] = DinnerRush.SpeedAsync,
                ["longestRoundMilliseconds"] = DinnerRush.LongestRoundAsync,
                ["tenfoldRush"] = DinnerRush.TenfoldAsync,
            }
        ),
        Measure(
            "roads",
            "The router on a million directed streets, on Manhattan, and beside Valhalla.",
            new()
            {
                ["loadSeconds"] = RoadSpeed.LoadSecondsAsync,
                ["tripMilliseconds"] = () => RoadSpeed.RouteMillisecondsAsync(leastKm: 1, mostKm: 8),
                ["crossCityMilliseconds"] = () => RoadSpeed.RouteMillisecondsAsync(leastKm: 40, mostKm: 80),
                ["nearestCarsMicroseconds"] = RoadSpeed.NearestCarsMicrosecondsAsync,
                ["valhallaOverSixOf10000Cars"] = () => RoadsBesideValhalla.SixCarsAsync(10_000),
                ["valhallaOverSixOf2000Cars"] = () => RoadsBesideValhalla.SixCarsAsync(2000),
                ["portoLikeValhallaPercent"] = () => RoadsBesideValhalla.AgreementAsync("porto"),
                ["midtownLikeValhallaPercent"] = () => RoadsBesideValhalla.AgreementAsync("midtown"),
            }
        ),
        Measure(
            "advice-counts",
            "The driving on advice that the scores count, in percent of the truth, with 60% heeding.",
            new()
            {
                ["countedOnLines"] = () => AdviceCounts.MeasureAsync(hasStreets: false, knowsStreets: false),
                ["countedOnRoads"] = () => AdviceCounts.MeasureAsync(hasStreets: true, knowsStreets: true),
                ["countedOnUnknownRoads"] = () => AdviceCounts.MeasureAsync(hasStreets: true, knowsStreets: false),
            }
        ),
        Measure(
            "trials",
            "How often a replayed trial's interval covers the truth, in percent.",
            new()
            {
                ["coverageOfNoDifference"] = TrialCoverage.OfNoDifferenceAsync,
                ["coverageOfModelsGain"] = TrialCoverage.OfModelsGainAsync,
            }
        ),
        Measure(
            "classes",
            "Class models beside greedy, at rates from 0.03 to 2 times those that they were trained on.",
            new() { ["worstGainPercent"] = ChangedRates.WorstGainAsync }
        ),
        Micro(),
        BaselineCommand.Create(),
    },
    args
);

static Command Measure(string name, string description, OrderedDictionary<string, Func<Task<double>>> figures)
{
    var json = new Option<bool>("--json") { Description = "Print one JSON object." };
    var only = new Option<string[]>("--only")
    {
        HelpName = "KEY",
        Description = "These figures alone.",
        AllowMultipleArgumentsPerToken = true,
    };
    only.AcceptOnlyFromAmong([.. figures.Keys]);
    var command = new Command(name, description) { json, only };
    command.SetAction(
        async (parsed, _) =>
        {
            var results = new OrderedDictionary<string, double>();
            var keys = parsed.GetValue(only) ?? [];
            foreach (var (key, measure) in figures)
            {
                if (keys.Length == 0 || keys.Contains(key))
                {
                    results[key] = Math.Round(await measure(), 3);
                }
            }

            Console.WriteLine(
                parsed.GetValue(json)
                    ? JsonSerializer.Serialize(results)
                    : string.Join('\n', results.Select(result => $"{result.Key, -32}{result.Value}"))
            );
        }
    );
    return command;
}

static Command Micro()
{
    var command = new Command("micro", "BenchmarkDotNet on the core and the kernels.");
    var config = DefaultConfig
        .Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance))
        .WithArtifactsPath(Path.Combine(AppContext.BaseDirectory, "micro"));
    command.SetAction(_ =>
    {
        var reports = BenchmarkRunner.Run<MicroBenchmarks>(config).Reports;
        return reports.Length > 0 && reports.All(report => report.Success) ? 0 : 1;
    });
    return command;
}
