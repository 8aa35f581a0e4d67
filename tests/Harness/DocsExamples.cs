using System.Text.RegularExpressions;

namespace MatchEngine.Harness;

internal static class DocsExamples
{
    /// <summary>Runs a page's shell blocks that mention <paramref name="word"/>, and returns what they print.</summary>
    public static async Task<string> RunAsync(string page, string word, params (string Written, string Here)[] places)
    {
        var blocks = Regex
            .Matches(await File.ReadAllTextAsync(Repository.PathOf(page)), "```sh\n(.*?)```", RegexOptions.Singleline)
            .Select(block => block.Groups[1].Value);
        var script = places.Aggregate(
            string.Concat(blocks.Where(block => block.Contains(word, StringComparison.Ordinal))),
            (text, place) => text.Replace(place.Written, place.Here, StringComparison.Ordinal)
        );
        return (await RunningProgram.RunShellAsync(script)).Succeeded();
    }
}
