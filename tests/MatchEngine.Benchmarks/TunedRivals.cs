using MatchEngine.Fleet.Rivals;

namespace MatchEngine.Benchmarks;

/// <summary>
/// The settings that the rivals' searches find for a fleet in <see cref="NewYork"/>. No model changes them, and a search
/// takes ten times as long as all other replays, so they are on record. The command <c>rivals</c> searches anew.
/// </summary>
internal sealed record TunedRivals(int Cars, params Rival[] Rivals)
{
    public static readonly TunedRivals[] DayOnStreets =
    [
        new(170, new Rival(10, 7, 10)),
        new(280, new Rival(30, 10, 0), Full(30, 5, 0, 4, 20, 60)),
        new(450, new Rival(30, 10, 0)),
    ];
    public static readonly TunedRivals[] NightOnStreets =
    [
        new(750, new Rival(10, 10, 0)),
        new(1050, new Rival(10, 10, 0), Full(2, 5, 0, 4, 40, 100)),
        new(1500, new Rival(2, 10, 10)),
    ];
    public static readonly TunedRivals[] DayOnLines = [new(250), new(415), new(665)];
    public static readonly TunedRivals[] NightOnLines = [new(1350), new(1900), new(2700)];

    private static Rival Full(double period, double radius, double bonus, double ahead, double reach, int? spread) =>
        new(period, radius, bonus) { LookAheadMinutes = ahead, Advice = new AdviceRule(reach, spread) };
}
