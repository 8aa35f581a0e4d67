using MatchEngine.Core.Dispatch.Map.Prices;

namespace MatchEngine.Models;

/// <summary>A graph's one input and one output. Each is float32, with any number of rows.</summary>
/// <param name="Reason">Why they must be so wide, to end a message.</param>
internal sealed record Signature(string Input, int InputWidth, string Output, int OutputWidth, string Reason)
{
    public static readonly Signature OfMap = new(
        "features",
        Features.Count,
        "prices",
        IJobPrices.Outputs,
        "is a map market"
    )
    {
        Narrowest = (Features.Fewest, IJobPrices.FewestOutputs),
    };

    /// <summary>A graph may take only the first columns and give only the first outputs, down to this many.</summary>
    public (int Input, int Output) Narrowest { get; init; } = (InputWidth, OutputWidth);

    public Signature AtNarrowest() => this with { InputWidth = Narrowest.Input, OutputWidth = Narrowest.Output };

    public static Signature OfClasses(int classes) =>
        new(GraphBuilder.Input, classes, GraphBuilder.Output, classes, $"has {classes} classes");
}
