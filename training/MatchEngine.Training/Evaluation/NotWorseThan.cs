using MatchEngine.Core.Statistics;
using MatchEngine.Terminal;

namespace MatchEngine.Training.Evaluation;

/// <summary>The answer to <c>--not-worse-than</c>.</summary>
internal static class NotWorseThan
{
    /// <param name="gain">Of the candidate over the incumbent.</param>
    public static void FailIfWorse(string candidate, string incumbent, Estimate gain)
    {
        var isAsGood = gain.Mean >= 0;
        var size = gain with { Mean = Math.Abs(gain.Mean) };
        var direction = isAsGood ? "more" : "less";
        var verdict = $"{candidate} earns {size} {direction} than {incumbent}.";
        if (!isAsGood)
        {
            throw new CommandFailedException(verdict);
        }

        Console.Error.WriteLine(verdict);
    }
}
