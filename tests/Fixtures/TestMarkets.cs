using MatchEngine.Core.Markets;

namespace MatchEngine.Fixtures;

internal static class TestMarkets
{
    /// <summary>Riders and drivers in the north and the south. A match across town is worth less.</summary>
    public static ClassMarket Town(string name = "town") =>
        new(
            name,
            timeUnitSeconds: 60,
            discountRate: 0.01,
            scale: 1,
            [
                new JobClass("rider-n", Side.Left, 10, 0.3, 0.2, 3),
                new JobClass("rider-s", Side.Left, 10, 0.3, 0.2, 3),
                new JobClass("driver-n", Side.Right, 10, 0.1, 0.1, 0),
                new JobClass("driver-s", Side.Right, 10, 0.1, 0.1, 0),
            ],
            [new Activity(0, 2, 10), new Activity(1, 3, 10), new Activity(0, 3, 4), new Activity(1, 2, 4)]
        );

    /// <summary>With a new left class, which has no partner, before all the others.</summary>
    public static ClassMarket WithFirst(this ClassMarket market, string classId) =>
        new(
            market.Name,
            market.TimeUnitSeconds,
            market.DiscountRate,
            market.Scale,
            market.Classes.Prepend(new JobClass(classId, Side.Left, 1, 0.3, 0.2, 3)),
            market.Activities.Select(activity => new Activity(activity.Left + 1, activity.Right + 1, activity.Value))
        );

    /// <summary>With a new right class after all the others, which is the best partner of the first class.</summary>
    public static ClassMarket WithLastOnTheRight(this ClassMarket market, string classId) =>
        new(
            market.Name,
            market.TimeUnitSeconds,
            market.DiscountRate,
            market.Scale,
            market.Classes.Append(new JobClass(classId, Side.Right, 1, 0.1, 0.1, 0)),
            market.Activities.Append(new Activity(0, market.Classes.Length, 20))
        );

    public static ClassMarket WithRatesTimes(this ClassMarket market, double left, double right) =>
        market.With(
            market.Name,
            market.Classes.Select(one =>
                one with
                {
                    ArrivalRate = one.ArrivalRate * (one.Side == Side.Left ? left : right),
                }
            )
        );

    /// <summary>Unbalanced, with ties, zero costs and classes that have no partner.</summary>
    public static ClassMarket Random(Random random, int mostClassesPerSide = 6)
    {
        var (lefts, rights) = (random.Next(1, mostClassesPerSide + 1), random.Next(1, mostClassesPerSide + 1));
        var classes = Enumerable
            .Range(0, lefts + rights)
            .Select(index => new JobClass(
                $"c{index}",
                index < lefts ? Side.Left : Side.Right,
                random.Next(1, 30),
                random.Next(3) * 0.5,
                random.Next(1, 5) * 0.1,
                random.Next(3)
            ))
            .ToList();
        var activities = Enumerable
            .Range(0, lefts * rights)
            .Where(pair => pair == 0 || random.Next(3) > 0)
            .Select(pair => new Activity(pair / rights, lefts + (pair % rights), random.Next(1, 6)))
            .ToArray();
        random.Shuffle(activities);
        return new ClassMarket(
            "random",
            timeUnitSeconds: 60,
            discountRate: 0.01,
            scale: random.Next(2) == 0 ? 1 : 100,
            classes,
            activities
        );
    }
}
