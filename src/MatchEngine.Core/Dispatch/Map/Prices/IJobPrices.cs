namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>G for a map market. It prices each job from what is around it. Not thread-safe.</summary>
public interface IJobPrices
{
    /// <summary>How many numbers it gives for a job: its price, and for a rider the price of a driver's time.</summary>
    const int Outputs = 2;

    /// <summary>The largest batch. More rows at once would only fall out of the processor's cache.</summary>
    const int MostRows = 512;

    /// <param name="features">One row of <see cref="Features.Count"/> for each job.</param>
    /// <param name="prices">One row of <see cref="Outputs"/> for each job, in the units of the features.</param>
    void Evaluate(ReadOnlySpan<float> features, Span<float> prices);
}
