using MatchEngine.Core.Scores;
using MatchEngine.Core.Statistics;
using MatchEngine.Training.Evaluation.Map;
using Cases = System.Lazy<System.Collections.Generic.List<MatchEngine.Benchmarks.GainCase>>;
using Figure = System.Func<System.Threading.Tasks.Task<double>>;

namespace MatchEngine.Benchmarks;

/// <summary>What the general model earns, and how it serves. The figures of one run share their replays.</summary>
internal static class Gains
{
    private const string Batch = "batch";
    private const string Full = "batch-full";

    public static OrderedDictionary<string, Figure> Figures()
    {
        var streets = new Cases(NewYork.OnStreets);
        var lines = new Cases(NewYork.OnLines);
        var cities = new Cases(NewCities.Create);
        return new()
        {
            ["onStreets"] = Mean(streets, one => Gain(one, one.Model, one.Rival(Batch))),
            ["onStreetsOverBatchFull"] = Mean(streets, OverBatchFull),
            ["worstOnStreetsOverBatchFull"] = Least(streets, OverBatchFullAtBest),
            ["nobodyHeedingOverNoAdvice"] = Mean(streets, one => Gain(one, one.WithHeedShare(0), one.WithNoAdvice)),
            ["allHeedingOverUsual"] = Mean(streets, one => Gain(one, one.WithHeedShare(1), one.Model)),
            ["mostEmptyMinutesAdded"] = Of(streets, Enumerable.Max, EmptyMinutesAdded),
            ["worstServedPointsOverBatchFull"] = Least(streets, ServedPoints),
            ["worstAreaOverBatchFull"] = Least(streets, WorstAreaRatio),
            ["onStreetsWithNoRoads"] = Mean(streets, one => Gain(one, one.WithNoRoads, one.Rival(Batch))),
            ["onLines"] = Mean(lines, one => Gain(one, one.Model, one.Rival(Batch))),
            ["onLinesOverBatchFull"] = Mean(lines, OverBatchFull),
            ["onLinesWithNeither"] = Mean(lines, one => Gain(one, one.WithNeither, one.Rival(Batch))),
            ["nearestOnLines"] = Mean(lines, one => Gain(one, one.Rival("nearest"), one.Rival(Batch))),
            ["inNewCities"] = Mean(cities, one => Gain(one, one.Model, one.Rival(Batch))),
            ["inNewCitiesOverBatchFull"] = Mean(cities, OverBatchFull),
            ["worstInNewCitiesOverBatchFull"] = Least(cities, OverBatchFullAtBest),
            ["worstServedPointsInNewCities"] = Least(cities, ServedPoints),
        };
    }

    /// <summary>The most that a new search adds to a rival whose settings <see cref="NewYork"/> has on record.</summary>
    public static OrderedDictionary<string, Figure> OfRetuning() =>
        new()
        {
            ["onStreets"] = Of(new Cases(NewYork.OnStreets), Enumerable.Max, GainOfRetuning),
            ["onLines"] = Of(new Cases(NewYork.OnLines), Enumerable.Max, GainOfRetuning),
        };

    private static Figure Mean(Cases cases, Func<GainCase, Estimate> gain) =>
        Of(cases, Enumerable.Average, one => gain(one).Mean);

    private static Figure Least(Cases cases, Func<GainCase, double> figure) => Of(cases, Enumerable.Min, figure);

    private static Figure Of(Cases cases, Func<IEnumerable<double>, double> sumUp, Func<GainCase, double> figure) =>
        () => Task.FromResult(sumUp(cases.Value.AsParallel().AsOrdered().Select(figure).ToList()));

    /// <returns>In percent.</returns>
    private static Estimate Gain(GainCase one, PolicyRuns runs, PolicyRuns other)
    {
        var gain = GainCase.GainInPercent(runs, other);
        Rounds.Note(
            $"{one.Name}: {runs.Policy.Name} over {other.Policy.Name}, {gain.Mean:+0.00;-0.00}% ± {gain.HalfWidth:F2}."
        );
        return gain;
    }

    private static Estimate OverBatchFull(GainCase one) => Gain(one, one.Model, one.Rival(Full));

    /// <summary>The top of the gain's 95% interval, so that a loss here lies beyond the noise.</summary>
    private static double OverBatchFullAtBest(GainCase one)
    {
        var gain = GainCase.GainInPercent(one.Model, one.Rival(Full));
        return gain.Mean + gain.HalfWidth!.Value;
    }

    private static double EmptyMinutesAdded(GainCase one)
    {
        var minutes = (one.Model.EmptySecondsPerRide - one.WithNoAdvice.EmptySecondsPerRide)!.Value / 60;
        Rounds.Note($"{one.Name}: advice adds {minutes:F2} empty minutes for each ride.");
        return minutes;
    }

    private static double ServedPoints(GainCase one)
    {
        var points = 100 * (ShareServed(one.Model.Total) - ShareServed(one.Rival(Full).Total));
        Rounds.Note($"{one.Name}: the model's share served is {points:+0.0;-0.0} points from {Full}'s.");
        return points;
    }

    private static double WorstAreaRatio(GainCase one)
    {
        var (ours, theirs, area) = one
            .Groups.Areas.Select(area =>
                (Ours: ShareServed(one.Model.Of(area)), Theirs: ShareServed(one.Rival(Full).Of(area)), Area: area)
            )
            .Where(shares => shares.Theirs > 0)
            .MinBy(shares => shares.Ours / shares.Theirs);
        Rounds.Note($"{one.Name}: at {area.Label}, the model serves {ours:P1} and {Full} {theirs:P1}.");
        return ours / theirs;
    }

    private static double ShareServed(Score score) => score.Left.ServedShare()!.Value;

    private static double GainOfRetuning(GainCase one) =>
        one.Tuned.Max(rival =>
        {
            var found = one.Tune(rival.Name);
            Rounds.Note($"{one.Name}: a new search for {rival.Name} finds {found.Policy.Settings}.");
            return Gain(one, found, one.Rival(rival.Name)).Mean;
        });
}
