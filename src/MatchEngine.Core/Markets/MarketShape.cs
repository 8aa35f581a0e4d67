namespace MatchEngine.Core.Markets;

/// <summary>
/// Sizes and structure that follow from a market. A setting that is derived from them does not depend on the market's
/// units of time and money.
/// </summary>
public static class MarketShape
{
    public static double TotalArrivalRate(this ClassMarket market) =>
        market.Classes.Sum(jobClass => jobClass.ArrivalRate);

    /// <summary>
    /// The time over which the market forgets its queues, through abandonment or discounting. Some class must have
    /// arrivals.
    /// </summary>
    public static double Memory(this ClassMarket market) =>
        market.TotalArrivalRate()
        / market.Classes.Sum(jobClass => jobClass.ArrivalRate * (jobClass.AbandonmentRate + market.DiscountRate));

    /// <summary>An amount of money that is neither large nor small in this market. Always above zero.</summary>
    public static double TypicalValue(this ClassMarket market)
    {
        var meanValue = market.Activities.Select(activity => Math.Abs(activity.Value)).DefaultIfEmpty().Average();
        if (meanValue > 0)
        {
            return meanValue;
        }

        var meanCost = market.Classes.Average(jobClass =>
            jobClass.WaitingCost / (jobClass.AbandonmentRate + market.DiscountRate)
        );
        return meanCost > 0 ? meanCost : 1;
    }

    /// <summary>For each class, the number of its connected component.</summary>
    /// <param name="joins">Whether an activity connects its two classes.</param>
    public static int[] Components(this ClassMarket market, Func<int, bool> joins)
    {
        var components = new int[market.Classes.Length];
        Array.Fill(components, -1);
        var count = 0;
        var reached = new Stack<int>();
        for (var start = 0; start < components.Length; start++)
        {
            if (components[start] >= 0)
            {
                continue;
            }

            components[start] = count;
            reached.Push(start);
            while (reached.TryPop(out var jobClass))
            {
                foreach (var activity in market.ActivitiesOf(jobClass))
                {
                    var partner = market.Activities[activity].PartnerOf(jobClass);
                    if (components[partner] < 0 && joins(activity))
                    {
                        components[partner] = count;
                        reached.Push(partner);
                    }
                }
            }

            count++;
        }

        return components;
    }
}
