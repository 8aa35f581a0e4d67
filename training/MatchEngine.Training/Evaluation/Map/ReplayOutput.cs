using System.CommandLine;
using MatchEngine.Training.CommandLine;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>How <c>evaluate</c> gives out a map market's results, of rides or of delivery.</summary>
internal static class ReplayOutput
{
    public const int MostAreasAtTerminal = 10;

    /// <summary>Prints the JSON or the tables, and saves the report if one is asked for.</summary>
    public static void Show(
        ParseResult parsed,
        List<string> caveats,
        Func<object> toJson,
        Action printTables,
        Action<string> saveReport
    )
    {
        if (parsed.GetValue(SharedOptions.Json))
        {
            SharedOptions.PrintJson(toJson());
        }
        else
        {
            printTables();
            caveats.ForEach(Console.WriteLine);
        }

        if (parsed.GetValue(EvaluateOptions.Report) is { } path)
        {
            saveReport(path);
        }
    }

    /// <summary>The main tables follow, so that they are still on the screen when the command ends.</summary>
    public static void PrintAssumptions(IEnumerable<string> points)
    {
        Console.WriteLine("Assumptions:");
        foreach (var point in points)
        {
            Console.WriteLine($"- {point}");
        }

        Console.WriteLine();
    }
}
