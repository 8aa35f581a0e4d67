using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;

namespace MatchEngine.Server.Markets.Running;

/// <summary>
/// Keeps the first failure of a G, and gives zeros from then on. So a G never throws, and the event under way is
/// applied whole. Not thread-safe.
/// </summary>
internal sealed class FailureCatcher
{
    private bool _hasTimedOut;

    public string? Failure { get; private set; }

    /// <summary>
    /// Runs G for a reader, and leaves no failure behind. After one read has timed out, no more are run, because each
    /// would hold the writer up as long.
    /// </summary>
    /// <param name="failure">Why G failed in this read, if it did.</param>
    /// <returns>Null if G failed.</returns>
    public T? Read<T>(Func<T?> read, out string? failure)
        where T : class
    {
        var result = _hasTimedOut ? null : read();
        failure = Failure;
        Failure = null;
        return failure is null ? result : null;
    }

    public IGradient Wrap(IGradient gradient) =>
        gradient is PriceCurves { AreAlwaysFinite: true } ? gradient : new WrappedGradient(gradient, this);

    public IJobPrices Wrap(IJobPrices prices) => new WrappedJobPrices(prices, this);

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
            _hasTimedOut |= error.InnerException is TimeoutException;
        }

        prices.Clear();
    }

    private sealed class WrappedJobPrices(IJobPrices inner, FailureCatcher catcher) : IJobPrices
    {
        public void Evaluate(ReadOnlySpan<float> features, Span<float> prices) =>
            catcher.Run(inner.Evaluate, features, prices);
    }

    private sealed class WrappedGradient(IGradient inner, FailureCatcher catcher) : IGradient
    {
        public void Evaluate(ReadOnlySpan<int> queueLengths, Span<float> prices) =>
            catcher.Run(EvaluateFinite, queueLengths, prices);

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
