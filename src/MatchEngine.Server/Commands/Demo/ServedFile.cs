using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Server.Hosting;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>What the demo's engine serves: a model, or a map market with the general model.</summary>
internal sealed record ServedFile(string FilePath, bool IsModel)
{
    public static ServedFile City => new(BesideProgram("city.json"), IsModel: false);

    public static ServedFile Meals => new(BesideProgram("delivery.json"), IsModel: false);

    /// <summary>For people to read.</summary>
    public string ModelName => IsModel ? $"the model {FilePath}" : "the general model";

    /// <summary>The command with which a user can serve the same.</summary>
    public string ServeCommand =>
        $"{ForShell(BesideProgram("matchengine"))} serve {(IsModel ? "--model" : "--market")} {ForShell(FilePath)}";

    public ServeSettings ToSettings() => IsModel ? new([FilePath]) : new([]) { MarketPaths = [FilePath] };

    /// <summary>Writes the same kind of file with another market in it.</summary>
    public ServedFile CopyInto(string folder, MapModel model, MapMarket market)
    {
        var copy = this with { FilePath = Path.Combine(folder, IsModel ? "demo.onnx" : "demo.json") };
        if (IsModel)
        {
            File.WriteAllBytes(copy.FilePath, ModelFile.WithMarket(model.File.Span, market));
        }
        else
        {
            MarketFile.Write(copy.FilePath, market);
        }

        return copy;
    }

    private static string BesideProgram(string name) => Path.Combine(AppContext.BaseDirectory, name);

    private static string ForShell(string path)
    {
        var relative = Path.GetRelativePath(Environment.CurrentDirectory, path);
        var shown = relative.StartsWith("..", StringComparison.Ordinal) ? path : Path.Combine(".", relative);
        return shown.Contains(' ', StringComparison.Ordinal) ? $"\"{shown}\"" : shown;
    }
}
