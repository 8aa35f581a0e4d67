using System.Collections.Immutable;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using MatchEngine.Core.Dispatch.Map.Prices;

namespace MatchEngine.Models.Map;

/// <summary>What G works out about a job. Each is a weighted sum of the job's features, kept in its range.</summary>
public enum Head
{
    /// <summary>The worth of an idle driver at the job's place.</summary>
    DriverHere,

    /// <summary>The same at a rider's destination.</summary>
    DriverThere,

    /// <summary>The worth of a driver's time, for the length of a mean trip.</summary>
    DriverTime,

    /// <summary>What it costs a rider to wait for another driver.</summary>
    CostOfWaiting,

    /// <summary>The share of its surplus that a rider keeps by waiting.</summary>
    ShareKept,

    /// <summary>What it costs to bind a rider to a busy driver, for each mean trip until that driver is free.</summary>
    NextRide,

    /// <inheritdoc cref="PriceOutput.WayPrice"/>
    Way,

    /// <inheritdoc cref="PriceOutput.Pull"/>
    Pull,
}

/// <summary>
/// The G that <c>prices</c> trains. This is its plain form, which the trainer runs, and <see cref="PriceHeadsGraph"/>
/// is the same as ONNX. Thread-safe.
/// </summary>
public sealed class PriceHeads : IJobPrices
{
    /// <summary>A row of weights fills one vector, with a lane for each head.</summary>
    public const int Lanes = 8;

    /// <summary>The row of the biases, which follows those of the features.</summary>
    public const int Bias = Features.Count;

    /// <param name="weights">A row of <see cref="Lanes"/> for each feature, and then one for the biases.</param>
    public PriceHeads(IEnumerable<float> weights)
    {
        Weights = [.. weights];
        ArgumentOutOfRangeException.ThrowIfNotEqual(Weights.Length, (Bias + 1) * Lanes);
    }

    public ImmutableArray<float> Weights { get; }

    /// <summary>
    /// False for heads that know nothing of next rides and advice. They take the first <see cref="Features.Fewest"/>
    /// columns, and the heads from <see cref="Head.NextRide"/> on are not theirs.
    /// </summary>
    public bool LooksAhead { get; init; } = true;

    public static int IndexOf(int feature, Head head) => (feature * Lanes) + (int)head;

    /// <summary>These heads, with the other's weights for all that they lack.</summary>
    public PriceHeads FilledFrom(PriceHeads other)
    {
        return LooksAhead ? this : new(Weights.Select((own, index) => IsAhead(index) ? other.Weights[index] : own));

        static bool IsAhead(int index) =>
            index / Lanes is >= Features.Fewest and < Bias || index % Lanes >= (int)Head.NextRide;
    }

    public void Evaluate(ReadOnlySpan<float> features, Span<float> prices)
    {
        for (var job = 0; job < features.Length / Features.Count; job++)
        {
            var row = features.Slice(job * Features.Count, Features.Count);
            var sums = WeightedSums(row);
            var small = Vector256.Exp(-Vector256.Abs(sums));
            var softplus =
                Vector256.MaxNative(sums, Vector256<float>.Zero) + Vector256.Log(Vector256<float>.One + small);
            var here = softplus[(int)Head.DriverHere];
            var time = softplus[(int)Head.DriverTime];
            var shareKept =
                (sums[(int)Head.ShareKept] > 0 ? 1 : small[(int)Head.ShareKept]) / (1 + small[(int)Head.ShareKept]);

            var beyondFare =
                row[Features.LossCost] + softplus[(int)Head.DriverThere] - (time * row[Features.TripLength]);
            var surplus = row[Features.Fare] + beyondFare - here;
            var worthOfWaiting = Math.Max((shareKept * surplus) - softplus[(int)Head.CostOfWaiting], 0);
            var ofDriver = -here - (LooksAhead ? softplus[(int)Head.NextRide] * row[Features.UntilReady] : 0);
            var outputs = prices.Slice(job * IJobPrices.Outputs, IJobPrices.Outputs);
            outputs[(int)PriceOutput.Price] = row[Features.IsDriver] > 0 ? ofDriver : beyondFare - worthOfWaiting;
            outputs[(int)PriceOutput.TimePrice] = time;
            outputs[(int)PriceOutput.Pull] = LooksAhead ? softplus[(int)Head.Pull] : 0;
            outputs[(int)PriceOutput.WayPrice] = LooksAhead ? softplus[(int)Head.Way] : 0;
        }
    }

    private Vector256<float> WeightedSums(ReadOnlySpan<float> row)
    {
        // Two sums run side by side, as each addition must wait for the one before it.
        var weights = MemoryMarshal.Cast<float, Vector256<float>>(Weights.AsSpan());
        var first = weights[Bias] + (weights[0] * row[0]);
        var second = Vector256<float>.Zero;
        for (var feature = 1; feature < Features.Count; feature += 2)
        {
            first += weights[feature] * row[feature];
            second += weights[feature + 1] * row[feature + 1];
        }

        return first + second;
    }
}
