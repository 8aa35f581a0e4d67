namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>The numbers that G gives for a job, in their order.</summary>
public enum PriceOutput
{
    Price,

    /// <summary>For a rider, the price of a driver's time.</summary>
    TimePrice,

    /// <summary>For a driver, how much its place draws idle drivers. Only differences between places matter.</summary>
    Pull,

    /// <summary>For a driver, the price of the time that it would spend on following advice.</summary>
    WayPrice,
}

/// <summary>G for a map market. It prices each job from what is around it. Not thread-safe.</summary>
public interface IJobPrices
{
    const int Outputs = (int)PriceOutput.WayPrice + 1;

    /// <summary>A model that gives no advice has no more than these.</summary>
    const int FewestOutputs = (int)PriceOutput.Pull;

    /// <summary>The largest batch. More rows at once would only fall out of the processor's cache.</summary>
    const int MostRows = 512;

    /// <param name="features">One row of <see cref="Features.Count"/> for each job.</param>
    /// <param name="prices">One row of <see cref="Outputs"/> for each job, in the units of the features.</param>
    void Evaluate(ReadOnlySpan<float> features, Span<float> prices);
}
