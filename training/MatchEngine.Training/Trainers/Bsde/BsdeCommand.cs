using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;
using MatchEngine.Simulation.Planning;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;

namespace MatchEngine.Training.Trainers.Bsde;

internal enum Preset
{
    Fast,
    Paper,
}

internal static class BsdeCommand
{
    private static readonly Option<DeviceChoice> Device = new("--device")
    {
        HelpName = "auto|cpu|cuda",
        Description = "Auto takes CUDA where there is one. [default: auto]",
    };
    private static readonly Option<Preset> PresetName = new("--preset")
    {
        HelpName = "fast|paper",
        Description = "The recipe to start from. The paper's takes an hour or more on a CPU. [default: fast]",
    };
    private static readonly Option<string> SettingsFile = new("--settings")
    {
        HelpName = "FILE",
        Description = "A JSON file of the settings below. It wins over the preset, and options win over it.",
    };
    private static readonly Option<double> CheckpointSeconds = new("--checkpoint-seconds")
    {
        HelpName = "X",
        Description = "How often to save a checkpoint.",
        DefaultValueFactory = _ => BsdeRun.UsualCheckpointInterval.TotalSeconds,
    };
    private static readonly Option<int> TuningArrivals = new("--trial-arrivals")
    {
        HelpName = "N",
        Description = "Arrivals to try each η and ε on.",
        DefaultValueFactory = _ => BsdeRun.UsualTuningArrivals,
    };

    /// <summary>Those that say how to train. <c>retrain</c> takes them too.</summary>
    public static IEnumerable<Option> TrainingOptions =>
        [
            SharedOptions.Seed,
            Device,
            PresetName,
            SettingsFile,
            CheckpointSeconds,
            TuningArrivals,
            .. RecipeSettings.Options,
        ];

    public static Command Create()
    {
        var command = new Command(
            "bsde",
            "Train the paper's network G for a market, and write the model. "
                + "Run the same command again to go on after an interruption."
        )
        {
            SharedOptions.MarketPath,
            SharedOptions.ModelOut,
        };
        command.SetAction(Run);
        return command.With(TrainingOptions);
    }

    private static void Run(ParseResult parsed)
    {
        var market = MarketFile.ReadClassMarket(parsed.GetRequiredValue(SharedOptions.MarketPath));
        parsed.CheckArrivals(market);
        Train(parsed, market, parsed.CheckModelOut());
    }

    public static void Train(ParseResult parsed, ClassMarket market, string modelPath)
    {
        if (market.Activities.IsEmpty)
        {
            throw new BadInputException(
                $"The market {Identifier.Quote(market.Name)} has no activities, so there is nothing to learn."
            );
        }

        if (parsed.GetValue(CheckpointSeconds) is not (>= 0 and <= 1e6) || parsed.GetValue(TuningArrivals) < 1)
        {
            throw new BadInputException(
                "--checkpoint-seconds must be from 0 to 1,000,000, and --trial-arrivals at least 1."
            );
        }

        var problem = new BrownianProblem(StaticPlan.Solve(market));
        var run = new BsdeRun(problem, ReadRecipe(parsed, problem), modelPath, parsed.GetValue(SharedOptions.Seed))
        {
            Device = parsed.GetValue(Device),
            CheckpointInterval = TimeSpan.FromSeconds(parsed.GetValue(CheckpointSeconds)),
            TuningArrivals = parsed.GetValue(TuningArrivals),
        };
        if (PaperAssumptions.Imbalance(problem.Plan) is { } imbalance)
        {
            Console.WriteLine(
                $"This market lies outside the paper's theory. {imbalance} "
                    + "Training goes ahead, with that surplus as a constant drift."
            );
        }

        run.Run();
    }

    private static Recipe ReadRecipe(ParseResult parsed, BrownianProblem problem)
    {
        var recipe = Recipe.Fast(problem);
        if (parsed.GetValue(PresetName) == Preset.Paper)
        {
            var settings = PaperSettings.For(problem.Market.Name);
            Console.Error.WriteLine($"Using the paper's settings for {settings.MarketName}.");
            recipe = recipe.WithFile(settings.Json, settings.MarketName);
        }

        if (parsed.GetValue(SettingsFile) is { } path)
        {
            recipe = recipe.WithFile(TextFile.Read(path), path);
        }

        return recipe.WithOptions(parsed);
    }
}
