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
}
