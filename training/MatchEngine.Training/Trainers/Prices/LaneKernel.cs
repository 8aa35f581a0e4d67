using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Models.Vectors;

namespace MatchEngine.Training.Trainers.Prices;

/// <summary>
/// Simulates one candidate in each lane of a vector. All lanes meet the same steps, so they touch the same class at the
/// same time: a class's state is one vector, and nothing is gathered. Every width of vector gives the same bits. Not
/// thread-safe.
/// </summary>
internal abstract class LaneKernel
{
    public abstract int Lanes { get; }

    public static LaneKernel Create(LaneMarket market, int bits) =>
        bits switch
        {
            512 => new LaneKernel<Vector512<float>, Lanes512>(market),
            256 => new LaneKernel<Vector256<float>, Lanes256>(market),
            128 => new LaneKernel<Vector128<float>, Lanes128>(market),
            _ => new LaneKernel<float, Lanes32>(market),
        };

    /// <summary>Empties the queues and the losses, and gives each lane its curves.</summary>
    /// <param name="candidates">One for each lane. All must have the same knots.</param>
    public abstract void Start(ReadOnlySpan<PriceCurves> candidates);

    /// <param name="weight">What a loss in these steps counts for.</param>
    public abstract void Run(ReadOnlySpan<Step> steps, float weight);

    /// <summary>What a lane has lost against the plan by a class's waiting and its arrivals' matches.</summary>
    public abstract float Loss(int lane, int jobClass);
}

internal sealed class LaneKernel<TVector, TLanes>(LaneMarket market) : LaneKernel
    where TVector : struct
    where TLanes : struct, ILanes<TVector>
{
    private readonly AlignedArray<ClassState> _classes = new(market.Links.Length);

    public override int Lanes => TLanes.Count;

    public override void Start(ReadOnlySpan<PriceCurves> candidates)
    {
        var classes = _classes.Span;
        for (var jobClass = 0; jobClass < classes.Length; jobClass++)
        {
            ref var state = ref classes[jobClass];
            state = new ClassState { PartnerPrice = TLanes.All(float.NegativeInfinity) };
            var first = jobClass * CurveShape.Segments;
            for (var lane = 0; lane < candidates.Length; lane++)
            {
                // A price is kept as constant + Σ weight·min(q, end), which takes two operations for each segment.
                var curves = candidates[lane];
                Lane(ref state.Constant, lane) = curves.Floors[jobClass] - (curves.Slopes[first] * curves.Knots[first]);
                for (var segment = 0; segment < CurveShape.Segments; segment++)
                {
                    var isLast = segment == CurveShape.Segments - 1;
                    state.Ends[segment] = isLast ? float.MaxValue : curves.Knots[first + segment + 1];
                    Lane(ref state.Weights[segment], lane) =
                        curves.Slopes[first + segment] - (isLast ? 0 : curves.Slopes[first + segment + 1]);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Run(ReadOnlySpan<Step> steps, float weight)
    {
        var classes = _classes.Span;
        var links = market.Links;
        var waitLosses = market.WaitLosses;
        foreach (ref readonly var step in steps)
        {
            ref var state = ref classes[step.Checked];
            state.Loss = TLanes.MultiplyAdd(state.Queue, TLanes.All(waitLosses[step.Checked] * weight), state.Loss);
            var level = TLanes.All(step.Level);
            if (TLanes.GreaterBits(state.Queue, level) != 0)
            {
                var shorter = TLanes.Add(state.Queue, TLanes.All(-1));
                SetQueue(ref state, TLanes.IfGreater(state.Queue, level, shorter, state.Queue));
            }

            if (step.Arrival >= 0)
            {
                Arrive(classes, ref classes[step.Arrival], links[step.Arrival], weight);
            }
        }
    }

    public override float Loss(int lane, int jobClass) => Lane(ref _classes.Span[jobClass].Loss, lane);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Arrive(Span<ClassState> classes, ref ClassState state, Link[] links, float weight)
    {
        var zero = TLanes.All(0);
        var minusOne = TLanes.All(-1);

        // Each lane finds its best partner. A partner of -1 stands for none.
        var best = TLanes.All(float.NegativeInfinity);
        var partner = minusOne;
        var loss = zero;
        foreach (ref readonly var link in links.AsSpan())
        {
            var worth = TLanes.Add(classes[link.Partner].PartnerPrice, TLanes.All(link.Value));
            partner = TLanes.IfGreater(worth, best, TLanes.All(link.Partner), partner);
            loss = TLanes.IfGreater(worth, best, TLanes.All(link.Loss), loss);
            best = TLanes.Max(best, worth);
        }

        // The job waits in the lanes where the shadow value is negative, and is matched in the others.
        var longer = TLanes.Add(state.Queue, TLanes.All(1));
        var price = Price(ref state, longer);
        var shadowValue = TLanes.Add(best, price);
        state.Queue = TLanes.IfGreater(zero, shadowValue, longer, state.Queue);
        state.PartnerPrice = TLanes.IfGreater(zero, shadowValue, price, state.PartnerPrice);
        var matchLoss = TLanes.IfGreater(zero, shadowValue, zero, loss);
        state.Loss = TLanes.MultiplyAdd(matchLoss, TLanes.All(weight), state.Loss);
        partner = TLanes.IfGreater(zero, shadowValue, minusOne, partner);

        // The lanes choose few distinct partners, so each of those is updated once, for all the lanes that chose it.
        // Lanes are read from a copy, because taking a vector's address moves it out of its register.
        var partnerCopy = partner;
        var pendingLanes = TLanes.GreaterBits(partner, minusOne);
        while (pendingLanes != 0)
        {
            var chosen = Lane(ref partnerCopy, BitOperations.TrailingZeroCount(pendingLanes));
            var chosenInAll = TLanes.All(chosen);
            ref var other = ref classes[float.ConvertToIntegerNative<int>(chosen)];
            var shorter = TLanes.Add(other.Queue, minusOne);
            SetQueue(ref other, TLanes.IfEqual(partner, chosenInAll, shorter, other.Queue));
            pendingLanes &= ~TLanes.EqualBits(partner, chosenInAll);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SetQueue(ref ClassState state, TVector queue)
    {
        state.Queue = queue;
        state.PartnerPrice = TLanes.IfGreater(
            queue,
            TLanes.All(0),
            Price(ref state, queue),
            TLanes.All(float.NegativeInfinity)
        );
    }

    // The sum over the seven segments is unrolled into two chains that the processor runs side by side.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Price(ref ClassState state, TVector queue)
    {
        var even = TLanes.MultiplyAdd(state.Weights[6], queue, state.Constant);
        var odd = Term(ref state, 5, queue, TLanes.All(0));
        even = Term(ref state, 4, queue, even);
        odd = Term(ref state, 3, queue, odd);
        even = Term(ref state, 2, queue, even);
        odd = Term(ref state, 1, queue, odd);
        even = Term(ref state, 0, queue, even);
        return TLanes.Add(even, odd);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Term(ref ClassState state, int segment, TVector queue, TVector sum) =>
        TLanes.MultiplyAdd(state.Weights[segment], TLanes.Min(queue, TLanes.All(state.Ends[segment])), sum);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref float Lane(ref TVector vector, int lane) =>
        ref Unsafe.Add(ref Unsafe.As<TVector, float>(ref vector), lane);

    private struct ClassState
    {
        public TVector Queue;

        /// <summary>The price at the present queue length, or minus infinity where the queue is empty.</summary>
        public TVector PartnerPrice;
        public TVector Loss;
        public TVector Constant;
        public PerSegment<TVector> Weights;
        public PerSegment<float> Ends;
    }
}

[InlineArray(CurveShape.Segments)]
internal struct PerSegment<T>
{
    private T _first;
}
