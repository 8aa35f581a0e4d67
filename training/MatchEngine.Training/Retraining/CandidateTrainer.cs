using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Trainers.Bsde;
using MatchEngine.Training.Trainers.Prices;

namespace MatchEngine.Training.Retraining;

/// <summary>The trainer that <c>retrain</c> was given, with the user's options. It writes beside the history.</summary>
internal sealed class CandidateTrainer
{
    private readonly string _folder;

    /// <param name="words">The trainer's name and its options, or none.</param>
    public CandidateTrainer(string historyPath, string[] words)
    {
        var name = words.FirstOrDefault("prices");

        var options = name switch
        {
            "prices" => [.. PricesCommand.TrainingOptions, SharedOptions.Shifts, .. TableOptions.All],
            "bsde" => BsdeCommand.TrainingOptions,
            _ => throw new BadInputException($"TRAINER is {Identifier.Quote(name)}, and must be prices or bsde."),
        };
        var parsing = new ParserConfiguration { ResponseFileTokenReplacer = null };
        _folder = Path.GetDirectoryName(historyPath) ?? "";
        IsPrices = name == "prices";
        Options = new Command(name).With(options).Parse([.. words.Skip(1)], parsing);
        if (Options.Errors is [var error, ..])
        {
            throw new BadInputException($"{name}: {error.Message}");
        }
    }

    public bool IsPrices { get; }

    public ParseResult Options { get; }

    public string? ShiftsPath => IsPrices ? Options.GetValue(SharedOptions.Shifts) : null;

    public string CandidatePath => PathOf("candidate.onnx");

    public string PathOf(string fileName) => Path.Combine(_folder, fileName);
}
