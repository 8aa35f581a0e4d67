using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;

namespace MatchEngine.Training.Evaluation;

/// <summary>
/// Runs a model on another market than its own, such as yesterday's model on today's rates. Classes are paired up by
/// id. The model decides by its own values, as it would in the server. The simulated market's values then say what
/// those decisions earn.
/// </summary>
internal sealed class ModelAdapter
{
    private const int Missing = -1;

    private readonly ClassMarket _modelMarket;
    private readonly ClassMarket _market;

    // For each class of the simulated market, its index in the model's market.
    private readonly int[] _modelClasses;

    // For each activity of the model's market, its index in the simulated market.
    private readonly int[] _marketActivities;

    /// <param name="source">What to call the model in a message.</param>
    public ModelAdapter(ClassMarket modelMarket, ClassMarket market, string source)
    {
        _modelMarket = modelMarket;
        _market = market;
        _modelClasses = [.. market.Classes.Select(FindClass)];
        var activityIndexes = market
            .Activities.Index()
            .ToDictionary(entry => ClassIds(market, entry.Item), entry => entry.Index);
        _marketActivities = [.. modelMarket.Activities.Select(FindActivity)];
        Check(source);

        int FindClass(JobClass jobClass) => modelMarket.TryFindClass(jobClass.Id, out var index) ? index : Missing;

        int FindActivity(Activity activity) =>
            activityIndexes.GetValueOrDefault(ClassIds(modelMarket, activity), Missing);
    }

    /// <summary>Makes a policy of the model's market into a policy of the simulated market.</summary>
    public Policy Adapt(Policy policy)
    {
        var hasSameLayout =
            _modelMarket.TimeUnitSeconds == _market.TimeUnitSeconds
            && _modelClasses.SequenceEqual(Enumerable.Range(0, _modelMarket.Classes.Length))
            && _marketActivities.SequenceEqual(Enumerable.Range(0, _market.Activities.Length));
        return hasSameLayout ? policy : new Adapted(this, policy);
    }

    private void Check(string source)
    {
        var subject = $"{source} is a model of the market {Identifier.Quote(_modelMarket.Name)}";
        var marketName = Identifier.Quote(_market.Name);
        var missingClasses = _modelClasses.Count(index => index == Missing);
        if (missingClasses == _modelClasses.Length)
        {
            throw new BadInputException($"{subject}, which has no class in common with {marketName}.");
        }

        // A missing activity is harmless if the market lacks one of its classes, as the model then never uses it.
        foreach (var (index, activity) in _modelMarket.Activities.Index())
        {
            var (left, right) = ClassIds(_modelMarket, activity);
            var hasBothClasses = _market.TryFindClass(left, out _) && _market.TryFindClass(right, out _);
            if (_marketActivities[index] == Missing && hasBothClasses)
            {
                throw new BadInputException(
                    $"{subject}. It may pair {Identifier.Quote(left)} with {Identifier.Quote(right)}, "
                        + $"and {marketName} has no such activity."
                );
            }
        }

        if (missingClasses > 0)
        {
            Console.Error.WriteLine(
                $"warning: {source} lacks {missingClasses} of the market's classes, and never matches their jobs."
            );
        }
    }

    private static (string Left, string Right) ClassIds(ClassMarket market, Activity activity) =>
        (market.Classes[activity.Left].Id, market.Classes[activity.Right].Id);

    private sealed class Adapted(ModelAdapter adapter, Policy policy) : Policy(adapter._market)
    {
        // These are in the model's own order of classes, and its own time unit.
        private readonly int[] _lengths = new int[adapter._modelMarket.Classes.Length];
        private readonly float[] _prices = new float[adapter._modelMarket.Classes.Length];
        private readonly List<Pairing> _pairings = [];
        private double _elapsed;

        public override bool DependsOnElapsedTime => policy.DependsOnElapsedTime;

        public override void Price(ReadOnlySpan<int> queueLengths, Span<float> prices)
        {
            CopyLengths(queueLengths);
            policy.Price(_lengths, _prices);
            for (var jobClass = 0; jobClass < prices.Length; jobClass++)
            {
                var modelClass = adapter._modelClasses[jobClass];
                prices[jobClass] = modelClass == Missing ? 0 : _prices[modelClass];
            }
        }

        public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
        {
            var timeScale = Market.TimeUnitSeconds / adapter._modelMarket.TimeUnitSeconds;
            _elapsed += epoch.Elapsed * timeScale;
            var isReview = epoch.Kind == EpochKind.Review;
            var modelClass = isReview ? Missing : adapter._modelClasses[epoch.JobClass];
            if (!isReview && modelClass == Missing)
            {
                // The server would refuse an event of a class that the model lacks, so the model does not see it.
                return;
            }

            CopyLengths(queueLengths);
            _pairings.Clear();
            var adapted = new Epoch(epoch.Kind, modelClass, _elapsed)
            {
                Time = epoch.Time * timeScale,
                NewJobClass =
                    epoch.NewJobClass is { } newClass && adapter._modelClasses[newClass] != Missing
                        ? adapter._modelClasses[newClass]
                        : null,
            };
            policy.Decide(_lengths, adapted, _pairings);
            _elapsed = 0;
            foreach (var pairing in _pairings)
            {
                Pair(pairing with { Activity = adapter._marketActivities[pairing.Activity] }, queueLengths, pairings);
            }
        }

        private void CopyLengths(ReadOnlySpan<int> queueLengths)
        {
            for (var jobClass = 0; jobClass < queueLengths.Length; jobClass++)
            {
                var modelClass = adapter._modelClasses[jobClass];
                if (modelClass != Missing)
                {
                    _lengths[modelClass] = queueLengths[jobClass];
                }
            }
        }
    }
}
