using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;

namespace MatchEngine.Training.Trainers.Prices;

/// <summary>Price curves from an earlier training, with the market that names their classes.</summary>
internal sealed record EarlierCurves(ClassMarket Market, PriceCurves Curves);
