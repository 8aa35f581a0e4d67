using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>
/// Keeps the first failure of a G, and gives zeros from then on. So a G never throws, and the event under way is
/// applied whole.
/// </summary>
internal sealed class WatchedModel
{
    public string? Failure { get; private set; }

    public IGradient Watch(IGradient gradient) =>
        gradient is PriceCurves { AreAlwaysFinite: true } ? gradient : new WatchedGradient(gradient, this);

    public IJobPrices Watch(IJobPrices prices) => new WatchedJobPrices(prices, this);

    private void Run<T>(Action<ReadOnlySpan<T>, Span<float>> evaluate, ReadOnlySpan<T> input, Span<float> prices)
    {
        try
        {
            if (Failure is null)
            {
                evaluate(input, prices);
                return;
            }
        }
        catch (BadInputException error)
        {
            Failure = error.Message;
        }

        prices.Clear();
    }

    private sealed class WatchedJobPrices(IJobPrices inner, WatchedModel watch) : IJobPrices
    {
        public void Evaluate(ReadOnlySpan<float> features, Span<float> prices) =>
            watch.Run(inner.Evaluate, features, prices);
    }

    private sealed class WatchedGradient(IGradient inner, WatchedModel watch) : IGradient
    {
        public void Evaluate(ReadOnlySpan<int> queueLengths, Span<float> prices) =>
            watch.Run(EvaluateFinite, queueLengths, prices);

        private void EvaluateFinite(ReadOnlySpan<int> queueLengths, Span<float> prices)
        {
            inner.Evaluate(queueLengths, prices);
            foreach (var price in prices)
            {
                if (!float.IsFinite(price))
                {
                    var longest = queueLengths.ToArray().Max();
                    throw new BadInputException(
                        $"On queues of up to {longest} jobs, it gives a price that is not a finite number."
                    );
                }
            }
        }
    }
}
