using System.IO.Enumeration;
using System.Text.RegularExpressions;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Text;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.Training.Data.Fitting;

/// <summary>
/// Drafts a market from a log alone. What the log does not show gets a stand-in, for the user to replace.
/// </summary>
internal static partial class ClassMarketDraft
{
    public const double UsualValue = 10;

    /// <param name="leftPatterns">
    /// With no patterns, each class's id must start with one of two words, such as rider and driver.
    /// </param>
    public static ClassMarket Draft(string name, WaitCounts log, string[] leftPatterns, double? givenValue)
    {
        var classes = DraftClasses(log, leftPatterns);

        // A market refuses to have too many classes. Let it do so before all their pairs are listed.
        _ = CreateMarket([], notes: null);

        var allPairs = AllPairs(classes, log, fallbackValue: givenValue ?? log.MeanValue ?? UsualValue);

        var places = classes.ConvertAll(PlaceOf);
        var likelyPairs = allPairs.Where(IsLikely).ToList();
        var hasLikelyPairs = likelyPairs.Count > 0;
        return CreateMarket(
            hasLikelyPairs ? likelyPairs : allPairs,
            Describe(hasLikelyPairs, log.MeanValue is not null || givenValue is not null)
        );

        bool IsLikely(Activity pair) =>
            places[pair.Left] == places[pair.Right]
            || log.PairValues.ContainsKey((classes[pair.Left].Id, classes[pair.Right].Id));

        ClassMarket CreateMarket(IEnumerable<Activity> activities, string? notes) =>
            new(name, timeUnitSeconds: 60, TaxiAssumptions.DiscountRate, scale: 1, classes, activities)
            {
                Notes = notes,
            };
    }

    /// <summary>Whether a market's classes are named as drivers and their customers in several places.</summary>
    public static bool HasZones(ClassMarket market)
    {
        var sides = market.Classes.ToLookup(jobClass => Supply().IsMatch(jobClass.Id), PlaceOf);
        return sides[true].Intersect(sides[false]).Count() > 1;
    }

    /// <summary>What follows the first word of an id is taken for a place, as in rider-12 and driver-12.</summary>
    private static string PlaceOf(JobClass jobClass) => jobClass.Id[FirstWord().Match(jobClass.Id).Length..];

    /// <summary>The left classes come first.</summary>
    private static List<JobClass> DraftClasses(WaitCounts log, string[] leftPatterns)
    {
        var ids = log.Classes.Keys.Order(StringComparer.Ordinal).ToList();
        var leftIds = leftPatterns.Length == 0 ? GuessLeft(log) : ids.Where(MatchesPattern).ToHashSet();
        if (leftIds.Count == 0 || leftIds.Count == ids.Count)
        {
            throw new BadInputException(
                $"--left matches {(leftIds.Count == 0 ? "none" : "all")} of the log's classes, "
                    + $"such as {Examples(ids)}. A market needs two sides."
            );
        }

        var usual = new TaxiAssumptions();
        var left = ids.Where(leftIds.Contains).Select(id => usual.CreateClass(id, Side.Left));
        var right = ids.Except(leftIds).Select(id => usual.CreateClass(id, Side.Right));
        return [.. left, .. right];

        bool MatchesPattern(string id) =>
            leftPatterns.Any(pattern => FileSystemName.MatchesSimpleExpression(pattern, id));
    }

    /// <summary>Groups the ids by their first word. A word for supply, such as driver, goes on the right.</summary>
    private static HashSet<string> GuessLeft(WaitCounts log)
    {
        var ids = log.Classes.Keys;
        var sides = ids.GroupBy(id => FirstWord().Match(id).Value).OrderBy(side => Supply().IsMatch(side.Key)).ToList();
        if (sides.Count != 2)
        {
            throw new BadInputException(
                $"The log's classes, such as {Examples(ids)}, do not show which side each is on. "
                    + "Name one side's with --left PATTERN, as in --left 'rider*'."
            );
        }

        return [.. sides[0]];
    }

    private static IEnumerable<Activity> AllPairs(List<JobClass> classes, WaitCounts log, double fallbackValue)
    {
        var leftCount = classes.Count(jobClass => jobClass.Side == Side.Left);
        for (var left = 0; left < leftCount; left++)
        {
            for (var right = leftCount; right < classes.Count; right++)
            {
                var logged = log.PairValues.GetValueOrDefault((classes[left].Id, classes[right].Id));
                var value = logged.Count > 0 ? logged.Sum / logged.Count : fallbackValue;
                yield return new Activity(left, right, Digits.Keep(value, 6));
            }
        }
    }

    private static string Describe(bool hasLikelyPairs, bool hasValues)
    {
        var activities = hasLikelyPairs
            ? "the pairs of classes that the log shows matched, or whose names end alike"
            : "all pairs of classes";
        var values = hasValues ? "" : AssumedAmounts.OfValues;
        return $"A first draft. Its activities are {activities}. "
            + $"Its costs of waiting and of losing a job{values} {AssumedAmounts.OfDraft}";
    }

    private static string Examples(IEnumerable<string> ids) => string.Join(", ", ids.Take(4).Select(Identifier.Quote));

    [GeneratedRegex(@"^\p{L}*")]
    private static partial Regex FirstWord();

    [GeneratedRegex("^(d$|driver|courier|worker|car|cab|taxi|vehicle|supply)", RegexOptions.IgnoreCase)]
    private static partial Regex Supply();
}
