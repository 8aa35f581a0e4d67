using MatchEngine.Core.Markets;

namespace MatchEngine.Fleet.Rivals;

/// <summary>
/// The settings that a rival is tuned over. The caller replays <see cref="First"/>, and then for each step the untried
/// settings that it makes of the best so far. A period or a radius that is null is searched for.
/// </summary>
public sealed record RivalSearch(Rival[] First, Func<Rival, IEnumerable<Rival>>[] Steps)
{
    private static readonly double[] RadiiMinutes = [2, 3, 4, 5, 7, 10];
    private static readonly double[] PeriodsSeconds = [2, 10, 30];
    private static readonly double[] BonusesMinutes = [0, 10];
    private static readonly double[] LookAheadsMinutes = [2, 4];
    private static readonly double[] ReachesMinutes = [10, 20, 40];
    private static readonly int?[] SpreadPercents = [null, 30, 60, 100];

    /// <summary>About the most settings that it replays, for a progress bar.</summary>
    public int MostSettings => First.Length + Steps.Sum(step => step(First[0]).Count() - 1);

    public static RivalSearch Nearest(MapSettings map, double? radiusMinutes = null) =>
        new(
            [.. Radii(map, radiusMinutes).Select(radius => new Rival(NearestDispatcher.PeriodSeconds, radius, null))],
            Steps: []
        );

    public static RivalSearch Batch(MapSettings map, double? periodSeconds = null, double? radiusMinutes = null) =>
        new(
            [
                .. from period in Periods(periodSeconds)
                from radius in Radii(map, radiusMinutes)
                from bonus in BonusesMinutes
                select new Rival(period, radius, bonus),
            ],
            Steps: []
        );

    /// <summary>With a third of the replays that <see cref="Batch"/> takes.</summary>
    public static RivalSearch BatchInSteps(MapSettings map) =>
        InSteps(PeriodsSeconds, Radii(map, given: null), lookAheads: [0], advice: null);

    /// <summary>It has nearly a thousand settings, so it is searched for in steps.</summary>
    /// <param name="announceMinutes">That of the scenarios that it will run in.</param>
    public static RivalSearch BatchFull(
        MapSettings map,
        double announceMinutes,
        double? periodSeconds = null,
        double? radiusMinutes = null
    ) =>
        InSteps(
            Periods(periodSeconds),
            Radii(map, radiusMinutes),
            UpTo(announceMinutes, LookAheadsMinutes),
            new AdviceRule(Middle(ReachesMinutes), SpreadPercent: 60)
        );

    /// <summary>
    /// Varies one setting at a time. The best of one may depend on the others, so it then tries the neighbours of each
    /// once more.
    /// </summary>
    /// <param name="advice">The rule to start with. Null gives no advice.</param>
    private static RivalSearch InSteps(double[] periods, double[] radii, double[] lookAheads, AdviceRule? advice)
    {
        var start = new Rival(Middle(periods), Middle(radii), BonusesMinutes[0])
        {
            LookAheadMinutes = lookAheads[0],
            Advice = advice,
        };
        return new RivalSearch([start], [.. Pass(places: int.MaxValue), .. Pass(places: 1)]);

        IEnumerable<Func<Rival, IEnumerable<Rival>>> Pass(int places)
        {
            yield return best =>
                from radius in Near(radii, best.RadiusMinutes, places)
                select best with
                {
                    RadiusMinutes = radius,
                };
            if (advice is not null)
            {
                yield return best =>
                    from percent in Near(SpreadPercents, best.Advice!.SpreadPercent, places)
                    select best with
                    {
                        Advice = best.Advice with { SpreadPercent = percent },
                    };
                yield return best =>
                    from reach in Near(ReachesMinutes, best.Advice!.ReachMinutes, places)
                    select best with
                    {
                        Advice = best.Advice with { ReachMinutes = reach },
                    };
            }

            yield return best =>
                from minutes in Near(lookAheads, best.LookAheadMinutes, places)
                select best with
                {
                    LookAheadMinutes = minutes,
                };
            yield return best =>
                from period in Near(periods, best.PeriodSeconds, places)
                select best with
                {
                    PeriodSeconds = period,
                };
            yield return best => from bonus in BonusesMinutes select best with { BonusMinutes = bonus };
        }
    }

    /// <summary>The values that stand at most so many places from one of them.</summary>
    private static IEnumerable<T> Near<T>(T[] values, T value, int places) =>
        values.Where((_, index) => Math.Abs(index - Array.IndexOf(values, value)) <= places);

    private static double Middle(double[] values) => values[values.Length / 2];

    private static double[] Periods(double? given) => given is null ? PeriodsSeconds : [given.Value];

    private static double[] Radii(MapSettings map, double? given) =>
        given is null ? UpTo(map.MaxPickupMinutes, RadiiMinutes) : [Math.Min(given.Value, map.MaxPickupMinutes)];

    /// <summary>A rival may go as far as a model may, and no further.</summary>
    private static double[] UpTo(double most, double[] values) => [.. values.Where(value => value < most), most];
}
