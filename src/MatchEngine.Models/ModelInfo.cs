using System.Collections.Immutable;
using MatchEngine.Core.Dispatch.Guard;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;

namespace MatchEngine.Models;

/// <summary>All that a model holds besides its graph.</summary>
/// <param name="PlanRates">The static plan's real rate for each activity: the paper's n·x*. The market holds n.</param>
/// <param name="DriftBound">The paper's η. The unlimited form ignores it.</param>
/// <param name="Rounding">The paper's ε. The unlimited form ignores it.</param>
/// <param name="Training">How the model was made, for people to read.</param>
public sealed record ModelInfo(
    ClassMarket Market,
    ImmutableArray<double> PlanRates,
    Algorithm Algorithm,
    double DriftBound,
    double Rounding,
    string Training
)
{
    /// <summary>It runs as a <see cref="GuardedPolicy"/>. A file of format 1 does not.</summary>
    public bool IsGuarded { get; init; }

    /// <summary>The algorithm's name in the metadata and in the API.</summary>
    public static string Spell(Algorithm algorithm) =>
        algorithm switch
        {
            Algorithm.One => "1",
            Algorithm.Two => "2",
            _ => "unlimited",
        };

    /// <summary>The policy that this describes, run on <paramref name="gradient"/>.</summary>
    public Policy CreatePolicy(IGradient gradient, bool needsShadowValues) =>
        IsGuarded
            ? new GuardedPolicy(() => CreateBarePolicy(gradient, needsShadowValues))
            : CreateBarePolicy(gradient, needsShadowValues);

    private Policy CreateBarePolicy(IGradient gradient, bool needsShadowValues)
    {
        if (Algorithm == Algorithm.Unlimited)
        {
            return gradient is PriceCurves curves
                ? new PriceCurvePolicy(Market, curves)
                : new Algorithm2(Market, gradient, limits: null) { NeedsShadowValues = needsShadowValues };
        }

        var limits = new RateLimits(PlanRates, Market.Scale, DriftBound, Rounding);
        return Algorithm == Algorithm.One
            ? new Algorithm1(Market, gradient, limits) { NeedsShadowValues = needsShadowValues }
            : new Algorithm2(Market, gradient, limits) { NeedsShadowValues = needsShadowValues };
    }
}
