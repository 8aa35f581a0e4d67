using System.Globalization;
using MatchEngine.Core.Input;
using MatchEngine.Models;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Training.Evaluation;

/// <summary>Makes a policy. If it needs a review period, it picks the one that costs least in the given runs.</summary>
internal delegate NamedPolicy PolicyTuner(Comparison tuning);

/// <summary>Turns what follows <c>--policy</c> into policies, and owns the models that it reads.</summary>
/// <param name="algorithm">For networks. Null takes each model's own.</param>
internal sealed class PolicyNames(StaticPlan plan, Algorithm? algorithm) : IDisposable
{
    public const string Known = "greedy, greedy-basic, fcfs, lqfs, static-priority[:PERIOD], batch[:PERIOD]";

    private readonly OrderedDictionary<string, ClassModel> _models = [];

    /// <summary>By the name that each was given as.</summary>
    public IReadOnlyDictionary<string, ClassModel> Models => _models;

    /// <summary>Returns a factory, so that every name is checked before any slow search for a period starts.</summary>
    public PolicyTuner Parse(string name)
    {
        var market = plan.Market;
        return name.Split(':', 2) switch
        {
            ["greedy"] => _ => Baseline.Greedy(market),
            ["greedy-basic"] => _ => Baseline.GreedyBasic(plan),
            ["fcfs"] => _ => Baseline.FirstComeFirstServed(market),
            ["lqfs"] => _ => Baseline.LongestQueueFirst(market),
            ["static-priority"] => WithBestPeriod(StaticPriority),
            ["static-priority", var period] => WithGivenPeriod(name, period, StaticPriority),
            ["batch"] => WithBestPeriod(Batch),
            ["batch", var period] => WithGivenPeriod(name, period, Batch),
            _ => FromModel(name),
        };

        NamedPolicy StaticPriority(double period) => Baseline.StaticPriority(plan, period);

        NamedPolicy Batch(double period) => Baseline.Batch(market, period);
    }

    public void Dispose()
    {
        foreach (var model in _models.Values)
        {
            model.Dispose();
        }
    }

    private PolicyTuner WithBestPeriod(Func<double, NamedPolicy> create) =>
        tuning =>
        {
            var best = PeriodSearch.Find(plan.Market, period => tuning.Run(create(period)).Cost.Mean);
            return create(best);
        };

    private static PolicyTuner WithGivenPeriod(string name, string text, Func<double, NamedPolicy> create)
    {
        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var period);
        if (!isNumber || period is not (>= 1e-12 and <= 1e12))
        {
            throw new BadInputException(
                $"--policy is {Identifier.Quote(name)}, "
                    + "and its period must be a number above zero, in the market's time unit."
            );
        }

        return _ => create(period) with { Name = name };
    }

    private PolicyTuner FromModel(string path)
    {
        if (!File.Exists(path))
        {
            throw new BadInputException(
                $"--policy is {Identifier.Quote(path)}, which is neither a model file nor one of {Known}."
            );
        }

        if (!_models.TryGetValue(path, out var model))
        {
            model = ModelFile.ReadClassModel(path);
            _models.Add(path, model);
        }

        // This throws if the model cannot run by the algorithm that was asked for.
        model.ChooseAlgorithm(algorithm);
        var adapter = new ModelAdapter(model.Market, plan.Market, path);
        var namedPolicy = new NamedPolicy(path, _ =>
            adapter.Adapt(model.CreatePolicy(algorithm, needsShadowValues: false))
        );
        return _ => namedPolicy;
    }
}
