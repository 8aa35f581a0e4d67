using System.CommandLine;
using MatchEngine.Core.Statistics;
using MatchEngine.Terminal;

namespace MatchEngine.Training.Evaluation;

/// <summary>The answer to <c>--not-worse-than</c>.</summary>
internal static class NotWorseThan
{
    /// <param name="gain">Of the candidate over the incumbent.</param>
    public static void FailIfWorse(string candidate, string incumbent, Estimate gain)
    {
        var verdict = $"{candidate} earns {gain.AsMoreOrLess()} than {incumbent}.";
        if (gain.Mean < 0)
        {
            throw new CommandFailedException(verdict);
        }

        Console.Error.WriteLine(verdict);
    }

    /// <summary>Sets the first policy against the incumbent, if one is named, over all fleets together.</summary>
    /// <param name="netValuesOf">The samples of a policy, by its index among the names, with one fleet.</param>
    public static void FailIfWorseOverFleets<TFleet>(
        this ParseResult parsed,
        List<string> names,
        TFleet[] fleets,
        Func<TFleet, int, IEnumerable<double>> netValuesOf
    )
    {
        if (parsed.GetValue(EvaluateOptions.Incumbent) is { } incumbent)
        {
            var candidate = fleets.Length > 1 ? $"Over the {fleets.Length} fleets together, {names[0]}" : names[0];
            FailIfWorse(candidate, incumbent, Estimate.OfDifference(SumsOf(0), SumsOf(names.IndexOf(incumbent))));
        }

        IEnumerable<double> SumsOf(int policy) =>
            fleets
                .Select(fleet => netValuesOf(fleet, policy))
                .Aggregate((sums, values) => sums.Zip(values, (sum, value) => sum + value));
    }
}
