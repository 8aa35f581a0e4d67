using MatchEngine.Fleet.Rivals;

namespace MatchEngine.Benchmarks;

/// <summary>
/// The best settings of <c>batch</c> and <c>batch-full</c> for a fleet in <see cref="NewYork"/>. No model changes them,
/// and their search takes far longer than all other replays, so they are on record. <c>rivals</c> searches anew.
/// </summary>
internal sealed record TunedRivals(int Cars, params Rival[] Rivals)
{
    public static readonly TunedRivals[] DayOnStreets =
    [
        new(170, new Rival(10, 7, 10), Full(30, 7, 0, 2, 20, 60)),
        new(280, new Rival(30, 10, 0), Full(30, 5, 0, 4, 20, 60)),
        new(450, new Rival(30, 10, 0), Full(30, 7, 10, 4, 20, 60)),
    ];
    public static readonly TunedRivals[] NightOnStreets =
    [
        new(750, new Rival(10, 10, 0), Full(2, 3, 10, 4, 40, null)),
        new(1050, new Rival(10, 10, 0), Full(2, 5, 0, 4, 40, 100)),
        new(1500, new Rival(2, 10, 10), Full(2, 10, 0, 2, 20, 100)),
    ];
    public static readonly TunedRivals[] DayOnLines =
    [
        new(250, new Rival(10, 10, 0), Full(30, 10, 0, 2, 40, 60)),
        new(415, new Rival(10, 10, 0), Full(10, 7, 0, 2, 40, 60)),
        new(665, new Rival(10, 10, 0), Full(10, 5, 10, 2, 40, 60)),
    ];
    public static readonly TunedRivals[] NightOnLines =
    [
        new(1350, new Rival(10, 10, 0), Full(30, 10, 0, 2, 40, 100)),
        new(1900, new Rival(10, 10, 10), Full(2, 7, 0, 2, 40, 100)),
        new(2700, new Rival(2, 10, 10), Full(2, 10, 0, 2, 40, 60)),
    ];

    private static Rival Full(double period, double radius, double bonus, double ahead, double reach, int? spread) =>
        new(period, radius, bonus) { LookAheadMinutes = ahead, Advice = new AdviceRule(reach, spread) };
}
